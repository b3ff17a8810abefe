// System calls for files and the environment. A host may switch either off, and a board has neither.

import { Fault, Mode, Type } from '../../abi';
import { HOSTED } from '../../features';
import { readEnvironment, readFile, writeFile } from '../../host';
import { Cell, clear, EXCHANGE, retainValue } from '../../knowledge/cell';
import { appendValue, takeText, textOf, toInteger } from '../../knowledge/convert';
import { inMode, put, putBlob, putInteger } from '../../knowledge/store';
import { Blob, releaseBlob } from '../../memory/blob';
import { byteAt, Char, equalsAscii } from '../../memory/bytes';
import { fail, failed } from '../../memory/failure';
import { appendByte, clearText, Text } from '../../memory/text';

export class Machine {
  static pathSeparator: i32 = Char.Slash;
}

function mayUse(ban: Mode, fault: Fault): bool {
  if (!HOSTED || inMode(ban)) fail(fault);
  return HOSTED && !failed();
}

function endsWith(text: Blob, suffix: string): bool {
  const length = <u32>suffix.length;
  return text.length >= length && equalsAscii(text.data + text.length - length, length, suffix);
}

function typeByExtension(path: Blob): Type {
  if (endsWith(path, '.txt')) return Type.TextFile;
  if (endsWith(path, '.xml')) return Type.Xml;
  return endsWith(path, '.jpg') ? Type.Jpeg : Type.Binary;
}

function typeNamed(type: Cell): Type {
  if (type.type & Type.AnyText) {
    if (equalsAscii(type.blob.data, type.blob.length, 'text')) return Type.TextFile;
    if (equalsAscii(type.blob.data, type.blob.length, 'xml')) return Type.Xml;
    if (equalsAscii(type.blob.data, type.blob.length, 'jpeg')) return Type.Jpeg;
  }
  const code = toInteger(type);
  return popcnt(code) === 1 && code & (Type.AnyText | Type.AnyBinary) ? <i32>code : Type.Binary;
}

export function callReadFile(target: Cell, file: Cell, type: Cell | null = null): void {
  if (!mayUse(Mode.NoFiles, Fault.FilesDisabled)) return;
  const path = textOf(file);
  if (!path) return;
  if (!readFile(path.data, path.length)) fail(Fault.HostFailed);
  if (EXCHANGE.type === Type.Empty) put(target, Type.Empty, 0);
  else put(target, type ? typeNamed(type) : typeByExtension(path), retainValue(EXCHANGE));
  clear(EXCHANGE);
  releaseBlob(path);
}

export function callWriteFile(target: Cell, file: Cell, value: Cell): void {
  if (!mayUse(Mode.NoFiles, Fault.FilesDisabled)) return;
  const path = textOf(file);
  const content = value.type & Type.AnyBinary ? changetype<Blob>(<usize>retainValue(value)) : textOf(value);
  if (path && content) {
    if (writeFile(path.data, path.length, content.data, content.length)) put(target, Type.Empty, 0);
    else putInteger(target, -1);
  }
  releaseBlob(path);
  releaseBlob(content);
}

/** The bracket that ends a `$(NAME)` or `${NAME}` starting at `at`, or `end` if there is none. */
function referenceEnd(at: usize, end: usize): usize {
  const open = byteAt(at + 1, end);
  if (load<u8>(at) !== Char.Dollar || (open !== Char.OpenParen && open !== Char.OpenBrace)) return end;
  for (at += 2; at < end; ++at) {
    const char = <i32>load<u8>(at);
    if (char === Char.CloseParen || char === Char.CloseBrace) return at;
    if (char === Char.Dollar) break;
  }
  return end;
}

export function callExpandEnv(target: Cell, value: Cell): void {
  if (!mayUse(Mode.NoEnvironment, Fault.EnvironmentDisabled)) return;
  const text = textOf(value);
  if (!text) return;
  const end = text.data + text.length;
  clearText();
  for (let at = text.data; at < end && !failed(); ++at) {
    const close = referenceEnd(at, end);
    if (close === end) {
      appendByte(load<u8>(at));
      continue;
    }
    if (!readEnvironment(at + 2, <u32>(close - at) - 2)) fail(Fault.HostFailed);
    appendValue(EXCHANGE);
    clear(EXCHANGE);
    at = close;
  }
  releaseBlob(text);
  putBlob(target, Type.String, takeText());
}

export function callToHostDirs(target: Cell, path: Cell): void {
  clearText();
  appendValue(path);
  for (let at = Text.data; at < Text.data + Text.length; ++at) {
    if (load<u8>(at) === Char.Slash || load<u8>(at) === Char.Backslash) store<u8>(at, Machine.pathSeparator);
  }
  putBlob(target, Type.String, takeText());
}
