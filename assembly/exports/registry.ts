// A registration is never filtered, so it cannot go through the receive pipeline.

import { Receipt } from '../abi';
import { admit } from '../node/admission';
import { Header } from '../wire/header';
import { codecHeader } from './codec';

/** Judges the domain and sender of the header last decoded. `Receipt.Nothing` if it may be heard. */
export function admitHeader(source: usize, sourceLength: u32): Receipt {
  return admit(changetype<Header>(codecHeader()), source, sourceLength);
}
