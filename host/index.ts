export { FileError } from './checkpoint/file-error.js';
export type {
  CheckpointOptions,
  FileFormat,
  FileInfo,
  LoadOptions,
  PlayOptions,
  Recorder,
  RecordOptions,
  SaveOptions,
} from './checkpoint/options.js';
export type { Peer } from './engine/core-converge.js';
export type { History } from './engine/core-history.js';
export type { Counters } from './engine/core-network.js';
export type { VariableInfo } from './engine/core-variables.js';
export type { EngineName } from './engine/engine.js';
export { KarlError } from './engine/karl-error.js';
export type { FileType, Value } from './engine/value.js';
export { type BufferFilter, FilterError } from './filters/buffer-filter.js';
export { type HostFunction, KnowledgeBase, type LogicSource } from './knowledge-base.js';
export type { Message } from './library/agent.js';
export type { ConvergeOptions } from './library/converge.js';
export type {
  AggregateFilter,
  FilterContext,
  FilterOperation,
  RecordContext,
  RecordFilter,
} from './library/filter-types.js';
export type {
  Dialect,
  EvaluateSettings,
  KnowledgeBaseOptions,
  Limits,
  QosOptions,
  RepeatSettings,
  SetSettings,
  WaitSettings,
} from './library/options.js';
export type { CompiledLogic } from './library/programs.js';
export type { Repetition } from './library/waiting.js';
export { loadPlugin } from './plugins/plugin.js';
export { loadSettings, type SettingsFileOptions, saveSettings } from './settings/files.js';
export type { TransportOptions } from './transport/transport.js';
