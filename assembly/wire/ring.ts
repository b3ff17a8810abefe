// Doubly linked rings, for finding the least recently used of many things in constant time.

@unmanaged
export class Place {
  newer: Place;
  older: Place;
  ring: Ring;
}

/** The head of a ring, which runs from here to the oldest and on to the newest. Zeroed memory is an empty one. */
@unmanaged
export class Ring extends Place {
  count: i32;

  get oldest(): Place | null {
    return this.count ? this.newer : null;
  }

  add(place: Place): void {
    if (this.count++ === 0) this.older = this;
    place.ring = this;
    place.newer = this;
    place.older = this.older;
    this.older.newer = place;
    this.older = place;
  }
}

export function leaveRing(place: Place): void {
  --place.ring.count;
  place.older.newer = place.newer;
  place.newer.older = place.older;
}
