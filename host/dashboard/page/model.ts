// The page's copy of the server's picture.

import type { About, Frame, Row, Status, Timeline } from '../protocol.js';
import { naturalKey } from './format.js';

export interface Variable {
  row: Row;
  readonly sortKey: string;
}

export class Model {
  readonly variables = new Map<string, Variable>();
  about: About | undefined;
  status: Status | undefined;
  timeline: Timeline | undefined;
  time = 0;
  isConnected = false;
  /** Goes up whenever a name comes or goes. */
  namesVersion = 0;
  /** Goes up whenever the time or a value changes. */
  version = 0;

  apply({ about, status, timeline, time, rows, removed }: Frame): void {
    if (about) this.variables.clear();
    if (about || removed.length > 0) ++this.namesVersion;
    const hasNews = about || rows.length + removed.length > 0 || time !== this.time;
    // A recording's tracks grow while the notice shows how far it has been read.
    if (hasNews || (status && status.notice !== this.status?.notice)) ++this.version;
    this.about = about ?? this.about;
    this.status = status ?? this.status;
    this.timeline = timeline;
    this.time = time;
    for (const name of removed) this.variables.delete(name);
    for (const row of rows) {
      const variable = this.variables.get(row.name);
      if (variable) variable.row = row;
      else {
        this.variables.set(row.name, { row, sortKey: naturalKey(row.name) });
        ++this.namesVersion;
      }
    }
  }

  /** Empty unless the variable is a number or an array. */
  numbers(name: string): (number | null)[] {
    return this.variables.get(name)?.row.numbers ?? [];
  }
}
