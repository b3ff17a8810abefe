// What the server and its page say to each other. Times are seconds from the source's start.

export type SourceKind = 'live' | 'simulation' | 'recording';

/** How to read a location, which does not name its frame. */
export type MapFrame = 'auto' | 'cartesian' | 'gps' | 'gps-lon-lat';

export interface About {
  kind: SourceKind;
  title: string;
  canWrite: boolean;
  frame: MapFrame;
  /** The variables to plot at first. */
  plots: string[];
}

export interface Row {
  name: string;
  type: 'integer' | 'double' | 'string' | 'binary' | 'integers' | 'doubles';
  /** Cut short if it is long. */
  text: string;
  /** Empty if unknown, as is `clock`. */
  writer: string;
  clock: string;
  time?: number;
  /** A number, or an array's first few. JSON turns NaN and the infinities into `null`. */
  numbers?: (number | null)[];
}

export type Liveness = 'live' | 'quiet' | 'lost' | 'stopped';
export type Drops = [reason: string, count: number][];

export interface AgentRow {
  id: string;
  /** An address or a group. */
  detail: string;
  state: Liveness;
  /** When it was last heard. */
  time?: number;
  /** Messages a second, or in a recording, updates. */
  rate: number;
  byteRate?: number;
  /** Recent rates, oldest first. */
  recent: number[];
  drops: Drops;
}

export interface Status {
  /** Of a large swarm, only some. */
  agents: AgentRow[];
  agentCount: number;
  liveCount: number;
  updateRate: number;
  drops: Drops;
  notice?: string;
  /** Updates in equal parts of a recording. */
  activity?: number[];
}

export interface Timeline {
  duration: number;
  speed: number;
  isPlaying: boolean;
}

/** One server-sent event. It holds only the newest value of each variable that has changed. */
export interface Frame {
  /** Its presence starts the page's picture afresh. */
  about?: About;
  time: number;
  rows: Row[];
  removed: string[];
  timeline?: Timeline;
  status?: Status;
}

export interface Control {
  play?: boolean;
  speed?: number;
  seek?: number;
}

export interface SeriesRequest {
  names: string[];
  from: number;
  to: number;
  /** The most samples wanted of each. */
  points: number;
}

export interface Series {
  times: number[];
  /** One list for each element. */
  values: (number | null)[][];
}

export interface Answer {
  /** The result, or the reason that there is none. */
  text: string;
  isError: boolean;
  printed: string;
  written: string[];
}
