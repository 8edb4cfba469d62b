#!/usr/bin/env node
import { tuneV8 } from '../../tune-v8.ts';

tuneV8();
await import('./program.ts');
