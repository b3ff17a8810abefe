import type { ReadOptions } from '../checkpoint/options.js';
import type { Schemas } from './any.js';

/** Everything that the flags of `karlet inspect` say. */
export interface InspectSettings {
  path: string;
  read: ReadOptions;
  /** The lines of the batch file, then those given directly. */
  eventLines: string[];
  check: { text: string; origin: string } | undefined;
  printPrefixes: string[];
  printsSummary: boolean;
  printsStats: boolean;
  printsKnowledge: boolean;
  summaryFile: string | undefined;
  recordsCsv: string | undefined;
  statisticsCsv: string | undefined;
  schemas: Schemas;
  isJson: boolean;
  isDebugging: boolean;
  /** Without it, progress is shown only on a terminal, and only once a file has taken a while. */
  showsProgress: boolean;
  logLevel: number | undefined;
}
