// Functions: those the host defines, as a callback or as KaRL text, and those built into the core.

import { Fault } from '../abi';
import { HOSTED } from '../features';
import { callFunction as callHost } from '../host';
import { clear, EXCHANGE } from '../knowledge/cell';
import { copy } from '../knowledge/store';
import { allocateZeroed } from '../memory/arena';
import { equalBytes } from '../memory/bytes';
import { fail, failAbout, failed } from '../memory/failure';
import { storeArgument, storeArguments } from './arguments';
import { Budget } from './budget';
import { Builtin, Builtins } from './builtin';
import { Instruction, Program, releaseProgram } from './program';
import { run } from './run';

/** Followed by its name. It is redefined in place and never freed, so a call may remember it. */
@unmanaged
class Definition {
  next: Definition | null;
  body: Program | null;
  builtin: Builtin | null;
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

/** Finds a definition, or adds a blank one. Null after a fault. */
function declareDefinition(name: usize, length: u32): Definition | null {
  let definition = findDefinition(name, length);
  if (definition) return definition;
  definition = changetype<Definition | null>(allocateZeroed(offsetof<Definition>() + length));
  if (!definition) return null;
  definition.nameLength = length;
  memory.copy(definition.name, name, length);
  definition.next = definitions;
  definitions = definition;
  return definition;
}

/** Defines a function by its `body` or, if that is null, as the host's callback `hostId`. */
export function define(name: usize, length: u32, body: Program | null, hostId: i32): void {
  const definition = declareDefinition(name, length);
  if (!definition) return;
  if (body) ++body.holders;
  releaseProgram(definition.body);
  definition.body = body;
  definition.builtin = null;
  definition.hostId = hostId;
}

/** What the host has defined wins, so a new built-in function never takes a name from a program. */
function resolve(name: usize, length: u32): Definition | null {
  let definition = findDefinition(name, length);
  if (definition) return definition;
  const builtin = Builtins.find(name, length);
  if (!builtin) {
    failAbout(Fault.UndefinedFunction, name, length);
    return null;
  }
  definition = declareDefinition(name, length);
  if (definition) definition.builtin = builtin;
  return definition;
}

/** Carries out an `Argument` instruction. A missing function is left for the call to report. */
export function passArgument(at: Instruction): void {
  if (!at.extra) at.extra = changetype<usize>(findDefinition(at.left.blob.data, at.left.blob.length));
  const definition = changetype<Definition | null>(at.extra);
  if (definition && !definition.builtin) storeArgument(at.variant, at.right);
}

/** Carries out a `Call` instruction. */
export function callFunction(call: Instruction): void {
  if (!call.extra) call.extra = changetype<usize>(resolve(call.left.blob.data, call.left.blob.length));
  const definition = changetype<Definition | null>(call.extra);
  if (!definition) return;
  const builtin = definition.builtin;
  if (builtin) {
    builtin(call.target, call.right, call.variant);
    return;
  }
  storeArguments(call.right, call.variant, call.amount);
  if (failed()) return;
  const body = definition.body;
  if (body) {
    run(body, call.target);
  } else if (HOSTED && Budget.enter()) {
    if (!callHost(definition.hostId, changetype<usize>(call.right), call.variant)) fail(Fault.HostFailed);
    copy(call.target, EXCHANGE);
    clear(EXCHANGE);
    Budget.leave();
  }
}
