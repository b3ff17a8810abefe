// Where the pipelines call on convergence. `startConverging` sets these with `Sharing.isOn`, so a
// build that does not converge has none of its code or data. `converge/pipelines.ts` describes each.

import { Cell } from '../knowledge/cell';
import { Variable } from '../knowledge/variable';
import { Header } from '../wire/header';

type Step = () => void;
type Publish = (variable: Variable) => bool;
type Hear = (header: Header, message: usize, length: u32) => bool;
type Begin = (header: Header, message: usize, length: u32) => void;
type NameTest = (name: usize, length: u32) => bool;
type Offer = (variable: Variable, value: Cell) => void;
type Test = () => bool;

export class RepairHooks {
  static beginSend: Step = changetype<Step>(0);
  static publish: Publish = changetype<Publish>(0);
  static endSend: Step = changetype<Step>(0);

  static hearMessage: Hear = changetype<Hear>(0);
  static beginRecords: Begin = changetype<Begin>(0);
  static isKept: NameTest = changetype<NameTest>(0);
  static offerRecord: Offer = changetype<Offer>(0);
  static isWorthRelaying: Test = changetype<Test>(0);
}
