import { Cell } from '../../knowledge/cell';
import { SystemCall } from '../opcodes';
import {
  callGetTime,
  callGetTimeSeconds,
  callLogLevel,
  callPrint,
  callPrintSystemCalls,
  callSleep,
} from './console';
import { callEval } from './eval';
import {
  callClearVariable,
  callDeleteVariable,
  callExpand,
  callGetClock,
  callSetClock,
  callSetFixed,
  callSetPrecision,
  callSetScientific,
} from './knowledge';
import { callExpandEnv, callReadFile, callToHostDirs, callWriteFile } from './machine';
import { callCos, callIsInf, callPow, callRandDouble, callRandInt, callSin, callSqrt, callTan } from './math';
import {
  callFragment,
  callSize,
  callToBuffer,
  callToDouble,
  callToDoubles,
  callToInteger,
  callToIntegers,
  callToString,
  callTypeOf,
} from './values';

/**
 * Makes a system call for the interpreter. Absent arguments are null, which the parser allows only
 * where they are optional. Compiled agents call `call<Name>` directly, and link only those they use.
 */
export function systemCall(call: SystemCall, target: Cell, a: Cell, b: Cell, c: Cell): void {
  // biome-ignore format: a table
  switch (call) {
    case SystemCall.ToInteger: callToInteger(target, a); break;
    case SystemCall.ToDouble: callToDouble(target, a); break;
    case SystemCall.ToIntegers: callToIntegers(target, a); break;
    case SystemCall.ToDoubles: callToDoubles(target, a); break;
    case SystemCall.ToBuffer: callToBuffer(target, a); break;
    case SystemCall.ToString: callToString(target, a, b); break;
    case SystemCall.TypeOf: callTypeOf(target, a); break;
    case SystemCall.Size: callSize(target, a); break;
    case SystemCall.Fragment: callFragment(target, a, b, c); break;
    case SystemCall.Sqrt: callSqrt(target, a); break;
    case SystemCall.Pow: callPow(target, a, b); break;
    case SystemCall.Sin: callSin(target, a); break;
    case SystemCall.Cos: callCos(target, a); break;
    case SystemCall.Tan: callTan(target, a); break;
    case SystemCall.IsInf: callIsInf(target, a); break;
    case SystemCall.Expand: callExpand(target, a); break;
    case SystemCall.ToHostDirs: callToHostDirs(target, a); break;
    case SystemCall.GetClock: callGetClock(target, a); break;
    case SystemCall.Eval: callEval(target, a); break;
    case SystemCall.ExpandEnv: callExpandEnv(target, a); break;
    case SystemCall.ClearVariable: callClearVariable(target, a); break;
    case SystemCall.DeleteVariable: callDeleteVariable(target, a); break;
    case SystemCall.SetPrecision: callSetPrecision(target, a); break;
    case SystemCall.SetFixed: callSetFixed(target); break;
    case SystemCall.SetScientific: callSetScientific(target); break;
    case SystemCall.Print: callPrint(target, a, b); break;
    case SystemCall.PrintSystemCalls: callPrintSystemCalls(target); break;
    case SystemCall.LogLevel: callLogLevel(target, a); break;
    case SystemCall.SetClock: callSetClock(target, a, b); break;
    case SystemCall.GetTime: callGetTime(target); break;
    case SystemCall.GetTimeSeconds: callGetTimeSeconds(target); break;
    case SystemCall.Sleep: callSleep(target, a); break;
    case SystemCall.RandInt: callRandInt(target, a, b, c); break;
    case SystemCall.RandDouble: callRandDouble(target, a, b, c); break;
    case SystemCall.ReadFile: callReadFile(target, a, b); break;
    case SystemCall.WriteFile: callWriteFile(target, a, b); break;
  }
}
