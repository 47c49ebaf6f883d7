#include "base/blob.hpp"

#include <bit>
#include <cmath>
#include <limits>

namespace wavecore {
namespace {

constexpr std::uint64_t magic = 0x45524f4345564157;  // "WAVECORE"
constexpr std::uint64_t quiet_nan = 0x7ff8000000000000;
constexpr std::size_t header_words = 3;

std::uint64_t get(std::span<const std::byte> blob, std::size_t index) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < 8; ++i) {
    value |= std::to_integer<std::uint64_t>(blob[8 * index + i]) << (8 * i);
  }
  return value;
}

void put(std::span<std::byte> blob, std::size_t index, std::uint64_t value) {
  for (std::size_t i = 0; i < 8; ++i)
    blob[8 * index + i] = static_cast<std::byte>(value >> (8 * i));
}

std::uint64_t checksum(std::span<const std::byte> bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const std::byte byte : bytes)
    hash = (hash ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3;
  return hash;
}

}  // namespace

BlobWriter::BlobWriter(std::span<std::byte> blob, BlobKind kind)
    : blob_(blob), version_(newest_version(kind)) {
  word(magic);
  word(static_cast<std::uint64_t>(kind) + (std::uint64_t{version_} << 32U));
  word(0);
}

void BlobWriter::word(std::uint64_t value) {
  if (words_ < blob_.size() / 8) put(blob_, words_, value);
  ++words_;
}

void BlobWriter::number(double value) {
  word(std::isnan(value) ? quiet_nan : std::bit_cast<std::uint64_t>(value));
}

Status BlobWriter::finish(std::size_t& written) {
  written = blob_size(words_ - header_words);
  if (blob_.size() < written) return Status::too_little_memory;
  put(blob_, header_words - 1, words_ - header_words);
  put(blob_, words_, checksum(blob_.first(8 * words_)));
  return Status::ok;
}

BlobReader::BlobReader(std::span<const std::byte> blob, BlobKind kind) {
  require(blob.size() >= blob_size(0) && get(blob, 0) == magic &&
          get(blob, 2) <= (blob.size() - blob_size(0)) / 8);
  if (status_ != Status::ok) return;
  const auto words = static_cast<std::size_t>(get(blob, 2));
  require(get(blob, header_words + words) == checksum(blob.first(8 * (header_words + words))));
  version_ = static_cast<std::uint32_t>(get(blob, 1) >> 32U);
  require(version_ > 0 &&
          static_cast<std::uint32_t>(get(blob, 1)) == static_cast<std::uint32_t>(kind));
  if (status_ == Status::ok && version_ > newest_version(kind)) status_ = Status::newer_format;
  if (status_ == Status::ok) payload_ = blob.subspan(8 * header_words, 8 * words);
}

std::uint64_t BlobReader::word() {
  require(!payload_.empty());
  if (status_ != Status::ok) return 0;
  const std::uint64_t value = get(payload_, 0);
  payload_ = payload_.subspan(8);
  return value;
}

void BlobReader::number(double& value) { value = std::bit_cast<double>(word()); }

void BlobReader::number(float& value) {
  double wide = 0;
  number(wide);
  require(!(std::abs(wide) > static_cast<double>(std::numeric_limits<float>::max())));
  value = status_ == Status::ok ? static_cast<float>(wide) : 0;
}

}  // namespace wavecore
