import { Command } from 'commander';
import { packageVersion } from '../fhir/package-files.js';
import { registerAccess } from './access/command.js';
import { registerCalc } from './calc/command.js';
import { registerConfig } from './config/command.js';
import { registerDeliveries } from './deliveries/command.js';
import { registerInbox } from './inbox/command.js';
import { registerIntake } from './intake/command.js';
import { registerKeys } from './keys/command.js';
import { registerMcp } from './mcp/command.js';
import { registerRender } from './render/command.js';
import { registerServe } from './serve/command.js';
import { registerStore } from './store/command.js';
import { registerValidate } from './validate/command.js';
import { registerVerify } from './verify/command.js';

/** Each command loads its code only when it runs, which keeps a cold start short. */
export function createProgram(): Command {
  const program = new Command('labseal')
    .description('Lab results in, signed HL7 Laboratory Report documents out.')
    .version(packageVersion())
    .showSuggestionAfterError()
    .exitOverride();

  registerServe(program);
  registerIntake(program);
  registerInbox(program);
  registerDeliveries(program);
  registerVerify(program);
  registerRender(program);
  registerStore(program);
  registerConfig(program);
  registerKeys(program);
  registerAccess(program);
  registerCalc(program);
  registerMcp(program);
  registerValidate(program);
  return program;
}
