"""`fill_gaps`: `filling` works on frames and chooses a method, and `completion` holds each one."""
