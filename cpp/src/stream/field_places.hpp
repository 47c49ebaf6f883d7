#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/arena.hpp"
#include "base/blob.hpp"
#include "wavecore/field.hpp"

namespace wavecore {

/// A stream's own copy of a layout, in which the positions and the headings can change.
class FieldPlaces {
 public:
  /// It refers to the caller's response tables until `keep_tables`.
  FieldPlaces(Arena& arena, const FieldLayout& layout);
  /// Copies the tables into the arena, and sets the depth. False if the arena only measures.
  bool keep_tables(Arena& arena, Real depth);

  const FieldLayout& layout() const { return layout_; }
  /// Becomes the same as `other`, which was made from the same layout, and shares its tables.
  void copy(const FieldPlaces& other);

  /// Takes x, y and heading for each sensor and target. It changes nothing and returns false if
  /// they are not valid, leave a target undetermined, or change whether the direction is sensed.
  bool move(std::span<const Real> places);
  /// Whether anything has moved by enough to matter to the waves of `model`.
  bool differs_from(const FieldPlaces& other, const FieldModel& model) const;

  /// A hash of all that cannot move. It is the same in either precision.
  std::uint64_t fingerprint() const;
  std::size_t state_words() const { return 3 * all_.size(); }
  void save(BlobWriter& writer) const;
  /// Places that `move` would refuse make the state damaged, and change nothing.
  void load(BlobReader& reader);

 private:
  template <class Place>
  bool replace_places(const Place& place);

  std::span<Sensor> all_;  ///< The sensors, and then the targets.
  Real* former_;           ///< Room for the places that a refused change must restore.
  FieldLayout layout_;
};

}  // namespace wavecore
