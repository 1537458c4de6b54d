#!/usr/bin/env node
import { runProgram } from './exit.js';
import { createProgram } from './program.js';

await runProgram(createProgram());
