// Stops the build if a program no longer has the offsets that the ahead-of-time compiler reads.

import { ProgramLayout } from '../karl/opcodes';
import { Instruction, Program } from '../karl/program';
import { Insert, Template } from '../karl/template';

export function checkProgramLayout(): void {
  if (
    offsetof<Program>('temporaries') !== ProgramLayout.Temporaries ||
    offsetof<Program>('temporaryCount') !== ProgramLayout.TemporaryCount ||
    offsetof<Program>('code') !== ProgramLayout.Code ||
    offsetof<Instruction>('position') !== ProgramLayout.Position ||
    offsetof<Instruction>('target') !== ProgramLayout.Target ||
    offsetof<Instruction>('left') !== ProgramLayout.Left ||
    offsetof<Instruction>('right') !== ProgramLayout.Right ||
    offsetof<Instruction>('extra') !== ProgramLayout.Extra ||
    offsetof<Instruction>() !== ProgramLayout.InstructionSize ||
    offsetof<Template>('text') !== ProgramLayout.TemplateText ||
    offsetof<Template>('length') !== ProgramLayout.TemplateLength ||
    offsetof<Template>('isWritten') !== ProgramLayout.TemplateIsWritten ||
    offsetof<Template>('insertCount') !== ProgramLayout.TemplateInsertCount ||
    offsetof<Template>() !== ProgramLayout.TemplateSize ||
    offsetof<Insert>() !== ProgramLayout.InsertSize
  ) {
    ERROR('a structure does not match ProgramLayout in opcodes.ts');
  }
}
