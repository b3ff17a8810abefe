// Functions that the host defines, as a callback or as KaRL text.

import { Fault } from '../abi';
import { HOSTED } from '../features';
import { callFunction as callHost } from '../host';
import { clear, EXCHANGE } from '../knowledge/cell';
import { copy } from '../knowledge/store';
import { allocateZeroed } from '../memory/arena';
import { equalBytes } from '../memory/bytes';
import { fail, failAbout, failed } from '../memory/failure';
import { storeArguments } from './arguments';
import { enter, leave } from './budget';
import { Instruction, Program, releaseProgram } from './program';
import { run } from './run';

/** Followed by its name. It is redefined in place and never freed, so a call may remember it. */
@unmanaged
class Definition {
  next: Definition | null;
  body: Program | null;
  hostId: i32;
  nameLength: u32;

  @inline get name(): usize {
    return changetype<usize>(this) + offsetof<Definition>();
  }
}

let definitions: Definition | null = null;

function findDefinition(name: usize, length: u32): Definition | null {
  let definition = definitions;
  for (; definition; definition = definition!.next) {
    if (definition.nameLength === length && equalBytes(definition.name, name, length)) break;
  }
  return definition;
}

/** Defines a function by its `body` or, if that is null, as the host's callback `hostId`. */
export function define(name: usize, length: u32, body: Program | null, hostId: i32): void {
  let definition = findDefinition(name, length);
  if (!definition) {
    definition = changetype<Definition | null>(allocateZeroed(offsetof<Definition>() + length));
    if (!definition) return;
    definition.nameLength = length;
    memory.copy(definition.name, name, length);
    definition.next = definitions;
    definitions = definition;
  }
  if (body) ++body.holders;
  releaseProgram(definition.body);
  definition.body = body;
  definition.hostId = hostId;
}

/** Carries out a `Call` instruction. */
export function callFunction(call: Instruction): void {
  const name = call.left.blob;
  if (!call.extra) call.extra = changetype<usize>(findDefinition(name.data, name.length));
  const definition = changetype<Definition | null>(call.extra);
  if (!definition) {
    failAbout(Fault.UndefinedFunction, name.data, name.length);
    return;
  }
  storeArguments(call.right, call.variant);
  if (failed()) return;
  const body = definition.body;
  if (body) {
    run(body, call.target);
  } else if (HOSTED && enter()) {
    if (!callHost(definition.hostId, changetype<usize>(call.right), call.variant)) fail(Fault.HostFailed);
    copy(call.target, EXCHANGE);
    clear(EXCHANGE);
    leave();
  }
}
