// Stops the build if a structure no longer has the offsets that `abi.ts` promises to hosts.

import { Layout } from '../abi';
import { Cell } from '../knowledge/cell';
import { Variable } from '../knowledge/variable';
import { Blob } from '../memory/blob';
import { Header } from '../wire/header';
import { Record } from '../wire/record';

export function checkLayout(): void {
  if (
    offsetof<Cell>('bits') !== Layout.CellBits ||
    offsetof<Cell>('type') !== Layout.CellType ||
    offsetof<Cell>() !== Layout.CellSize ||
    offsetof<Blob>('length') !== Layout.BlobLength ||
    offsetof<Blob>() !== Layout.BlobData ||
    offsetof<Variable>('clock') !== Layout.VariableClock ||
    offsetof<Variable>('time') !== Layout.VariableTime ||
    offsetof<Variable>('quality') !== Layout.VariableQuality ||
    offsetof<Variable>('writeQuality') !== Layout.VariableWriteQuality ||
    offsetof<Variable>('nameLength') !== Layout.VariableNameLength ||
    offsetof<Variable>() !== Layout.VariableName ||
    offsetof<Header>('size') !== Layout.HeaderSize ||
    offsetof<Header>('clock') !== Layout.HeaderClock ||
    offsetof<Header>('timestamp') !== Layout.HeaderTimestamp ||
    offsetof<Header>('totalSize') !== Layout.HeaderTotalSize ||
    offsetof<Header>('kind') !== Layout.HeaderKind ||
    offsetof<Header>('dialect') !== Layout.HeaderDialect ||
    offsetof<Header>('type') !== Layout.HeaderType ||
    offsetof<Header>('updates') !== Layout.HeaderUpdates ||
    offsetof<Header>('quality') !== Layout.HeaderQuality ||
    offsetof<Header>('ttl') !== Layout.HeaderTtl ||
    offsetof<Header>('index') !== Layout.HeaderIndex ||
    offsetof<Header>('domain') !== Layout.HeaderDomain ||
    offsetof<Header>('originator') !== Layout.HeaderOriginator ||
    offsetof<Record>('time') !== Layout.RecordTime ||
    offsetof<Record>('key') !== Layout.RecordKey ||
    offsetof<Record>('keyLength') !== Layout.RecordKeyLength
  ) {
    ERROR('a structure does not match Layout in abi.ts');
  }
}
