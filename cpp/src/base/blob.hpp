#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "wavecore/status.hpp"

// A saved state is a run of little-endian 64-bit words, the same on every CPU:
//
//     "WAVECORE", kind + (format version << 32), the number of payload words, the payload, checksum
//
// A number is its IEEE 754 bits. The checksum is the 64-bit FNV-1a hash of all bytes before it.

namespace wavecore {

enum class BlobKind : std::uint32_t { processor = 1, aggregator = 2 };

/// The format that this release writes. It reads all earlier ones too.
constexpr std::uint32_t newest_version(BlobKind kind) {
  switch (kind) {
    case BlobKind::processor:
    case BlobKind::aggregator:
      return 2;
  }
  return 0;
}

/// The size in bytes of a blob with this many payload words.
constexpr std::size_t blob_size(std::size_t words) { return 8 * (words + 4); }

/// The writer and the reader have the same calls, so that one function can list a state's parts.
class BlobWriter {
 public:
  BlobWriter(std::span<std::byte> blob, BlobKind kind);

  std::uint32_t version() const { return version_; }
  void word(std::uint64_t value);
  void number(double value);
  void number(float value) { number(static_cast<double>(value)); }
  template <class T>
  void count(const T& value, std::uint64_t /*most*/) {
    word(static_cast<std::uint64_t>(value));
  }

  /// Seals the blob. `written` is set even if there was no room.
  Status finish(std::size_t& written);

 private:
  std::span<std::byte> blob_;
  std::uint32_t version_;
  std::size_t words_ = 0;
};

/// After any fault, all that it reads is zero and `status` says why.
class BlobReader {
 public:
  /// `blob` may be longer than what was written.
  BlobReader(std::span<const std::byte> blob, BlobKind kind);

  /// The format that the blob was written in.
  std::uint32_t version() const { return version_; }
  std::uint64_t word();
  void number(double& value);
  void number(float& value);
  template <class T>
  void count(T& value, std::uint64_t most) {
    const std::uint64_t read = word();
    require(read <= most);
    value = static_cast<T>(status_ == Status::ok ? read : 0);
  }

  void require(bool condition) {
    if (!condition && status_ == Status::ok) status_ = Status::damaged_state;
  }
  std::size_t words_left() const { return payload_.size() / 8; }
  Status status() const { return status_; }

 private:
  std::span<const std::byte> payload_;
  std::uint32_t version_ = 0;
  Status status_ = Status::ok;
};

}  // namespace wavecore
