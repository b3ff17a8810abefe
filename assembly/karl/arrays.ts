// Reading, writing and building arrays.

import { Fault, Layout, Type } from '../abi';
import { bitsOf, Cell, clear, overwrite } from '../knowledge/cell';
import { sizeOf, toDouble, toInteger } from '../knowledge/convert';
import { copy, finishStore, mayStore, put, putInteger } from '../knowledge/store';
import { newBlob, ownBlob } from '../memory/blob';
import { fail } from '../memory/failure';
import { step } from './operators';

/** Holds only numbers, so it never needs releasing. */
const ELEMENT: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));

function elementCount(array: Cell): u32 {
  return array.type & Type.AnyArray ? sizeOf(array) : 0;
}

function readElement(target: Cell, array: Cell, index: i64): void {
  if (<u64>index >= <u64>elementCount(array)) {
    put(target, Type.Empty, 0);
    return;
  }
  const bits = load<i64>(array.blob.data + ((<usize>index) << 3));
  put(target, array.type === Type.Integers ? Type.Integer : Type.Double, bits);
}

function writeElement(array: Cell, index: i64, value: Cell): void {
  if (!(value.type & Type.AnyNumber)) return;
  if (index < 0) fail(Fault.NegativeIndex);
  if (!mayStore(array)) return;

  // `value` may be the very cell that is about to become an array.
  const type = value.type === Type.Double || array.type === Type.Doubles ? Type.Doubles : Type.Integers;
  const bits = type === Type.Doubles ? reinterpret<i64>(toDouble(value)) : value.bits;
  const oldLength = elementCount(array) << 3;
  const length = max<u64>(oldLength, (min<u64>(index, u32.MAX_VALUE) + 1) << 3);
  const isArray = (array.type & Type.AnyArray) !== 0;
  const blob = isArray ? ownBlob(array.blob, length) : newBlob(length);
  if (!blob) return;

  memory.fill(blob.data + oldLength, 0, blob.length - oldLength);
  if (array.type !== type) {
    for (let at = blob.data; at < blob.data + oldLength; at += 8) store<f64>(at, <f64>load<i64>(at));
  }
  store<i64>(blob.data + ((<usize>index) << 3), bits);
  // `ownBlob` has already dealt with the old hold.
  if (isArray) array.type = <u16>Type.Empty;
  overwrite(array, type, bitsOf(blob));
  finishStore(array);
}

export function getElement(target: Cell, array: Cell, index: Cell): void {
  readElement(target, array, toInteger(index));
}

export function setElement(array: Cell, index: Cell, value: Cell): void {
  writeElement(array, toInteger(index), value);
}

/** `++a[i]` and its kin. `result` is a temporary, and may be the index. */
export function stepElement(array: Cell, index: Cell, result: Cell, amount: i64, yieldsOld: bool): void {
  const at = toInteger(index);
  readElement(ELEMENT, array, at);
  copy(result, ELEMENT);
  step(ELEMENT, amount);
  writeElement(array, at, ELEMENT);
  if (!yieldsOld) readElement(result, array, at);
}

/** Adds an item to the array literal being built in the temporary `array`. */
export function appendItem(array: Cell, item: Cell, isFirst: bool): void {
  if (isFirst) clear(array);
  if (item.type === Type.Double) copy(ELEMENT, item);
  else putInteger(ELEMENT, toInteger(item));
  writeElement(array, elementCount(array), ELEMENT);
}
