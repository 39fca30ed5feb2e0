import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { beforeAll, describe, expect, it } from 'vitest';
import { commandLineBreaks } from '../scripts/compatibility/command-line.js';
import { declarationBreaks } from '../scripts/compatibility/declarations.js';
import { withExceptions } from '../scripts/compatibility/exceptions.js';
import { type Break, describeBreaks, type Report } from '../scripts/compatibility/report.js';
import { routeBreaks } from '../scripts/compatibility/routes.js';

const report = (text: string): Report => ({ path: 'old.txt', text });
const reasons = (breaks: readonly Break[]): string => breaks.map(({ reason }) => reason).join('\n');

describe('released declarations', () => {
  const present = readFileSync(new URL('../api/runtime.txt', import.meta.url), 'utf8');
  const executor = 'export class Executor ';
  /** A release that differed from the present by one replacement, and the line that must be named for it. */
  const broken: Record<string, [now: string, was: string, named: string]> = {
    'a function is gone': [executor, `export function gone(): void;\n${executor}`, 'gone()'],
    'a type is gone': [executor, `export type Gone = string;\n${executor}`, 'type Gone'],
    'a method is gone': ['run(): void;', 'step(): void;', 'step()'],
    'an inherited method is gone': ['dispose(): void;', 'close(): void;', 'close()'],
    'a parameter is narrower': ['(name: string): number', '(name: string | number): number', 'queryBufferHandle'],
    'a parameter is gone': ['run(): void;', 'run(rows?: number): void;', 'run(rows?'],
    'a parameter is required': ['load(path: string', 'load(path?: string', 'static load'],
    'an overload is gone': ['serializeStates(path: string | URL)', 'serializeStates(file: number)', '(file: number)'],
    'an option is gone': ['threads?: number;', 'threads?: number;\n    readonly pin?: boolean;', 'pin?'],
    'an inline option is gone': ['cause?: unknown;', 'cause?: unknown;\n        hint?: string;', 'constructor(code'],
    'an option is narrower': ['rows?: number;', 'rows?: number | string;', 'run(inputs'],
    'a choice is gone': ["'avx2',", "'avx2', 'sse',", 'type Isa'],
    'a result is wider': ["'compiled' | 'interpreted'", "'compiled'", 'readonly engine'],
    'a property is read-only': ['readonly threads: number', 'threads: number', 'threads: number'],
    'a generic has another default': [
      'getModule<D extends Dtype = Dtype>',
      "getModule<D extends Dtype = 'float32'>",
      'getModule',
    ],
  };
  const widened = present
    .replace('load(path: string | URL)', 'load(file: string)')
    .replace('    readonly rows?: number;\n', '')
    .replace('    revise(): void;\n', '')
    .replace('get rows(): number;', 'get rows(): number | undefined;');

  let breaks: Break[];
  const breaksOf = (name: string): Break[] => breaks.filter(({ line }) => line.path === name);
  // One run of tsc serves all the cases.
  beforeAll(() => {
    const reports = Object.entries(broken).map(([path, [now, was]]) => ({ path, text: present.replace(now, was) }));
    reports.push({ path: 'widened', text: widened });
    breaks = declarationBreaks(reports.map((each) => ({ report: each, entry: 'runtime/index' })));
  });

  it('hold when the code has only widened', () => expect(breaksOf('widened')).toEqual([]));

  it.each(Object.keys(broken))('fail when %s', (name) => {
    expect(breaksOf(name).map(({ line }) => line.text)).toContainEqual(expect.stringContaining(broken[name][2]));
  });
});

describe('a released command line', () => {
  const program = new Command('factorc');
  program
    .command('show')
    .argument('<id>')
    .argument('[more]')
    .option('-f, --formula <[name =] formula>')
    .option('--json')
    .addOption(new Option('--old').hideHelp())
    .addOption(new Option('--engine <engine>').choices(['auto', 'compiled']).default('auto'));
  program.command('send').requiredOption('--to <address>');
  const show = 'factorc show [options] <name>\n    ';

  it('holds when it has only widened', () => {
    const text = `${show}--formula <text>\n    --old\n    --engine <kind> auto = auto`;
    expect(commandLineBreaks(report(text), program)).toEqual([]);
  });

  it.each([
    ['factorc hide [options]', 'the command is gone'],
    ['factorc show [options] [id]', 'the argument <id> is now required'],
    ['factorc show [options] <ids...>', 'the argument <ids...> now takes one value'],
    ['factorc show [options] <id> [more] [most]', 'the argument [most] is gone'],
    ['factorc send [options]', '--to is now required'],
    [`${show}--csv`, 'the flag is gone'],
    [`${show}-j, --json`, 'the short form -j is gone'],
    [`${show}--json <file>`, 'it now takes no value'],
    [`${show}--formula`, 'it now takes a value'],
    [`${show}--formula [text]`, 'its value is now required'],
    [`${show}--engine <engine> auto|jit`, 'the choice jit is gone'],
    [`${show}--engine <engine>`, 'it now takes only auto|compiled'],
    [`${show}--engine <engine> auto|compiled = compiled`, 'the default is now auto'],
  ])('fails on %j', (text, reason) => expect(reasons(commandLineBreaks(report(text), program))).toBe(reason));
});

describe('released routes', () => {
  const check = (was: string, now: string): string => {
    const route = (lines: string): string => `operationId = "a"\n${lines}`.trim().replace(/^/gm, '/a post ');
    return reasons(routeBreaks(report(route(was)), route(now)));
  };
  const [asked, told] = ['requestBody x', 'responses 200 x'];

  it.each([
    [`${asked} = {"type":"integer","maximum":5}`, `${asked} = {"type":"number","maximum":9}`],
    [`${asked} = {"type":"string"}`, `${asked} anyOf 0 = {"type":"number"}\n${asked} anyOf 1 = {"type":"string"}`],
    [`${asked} enum = ["a"]`, `${asked} enum = ["b","a"]`],
    [`${told} type = ["number","null"]`, `${told} = {"type":"integer"}`],
    ['responses 200 required = ["x"]', 'responses 200 required = ["x","y"]'],
  ])('hold from %j to %j', (was, now) => expect(check(was, now)).toBe(''));

  it.each([
    [`${asked} = {"type":"string"}`, '', 'it is gone'],
    [`${told} = {"type":"string"}`, '', 'it is gone'],
    [`${asked} = {"type":"number"}`, `${asked} = {"type":"integer"}`, '"type" is now "integer"'],
    [`${asked} = {"maximum":9}`, `${asked} = {"maximum":5}`, '"maximum" is now 5'],
    [`${asked} = {"default":1}`, `${asked} = {"default":2}`, '"default" is now 2'],
    [`${asked} enum = ["a","b"]`, `${asked} enum = ["a"]`, '"enum" is now ["a"]'],
    [`${told} enum = ["a"]`, `${told} enum = ["a","b"]`, '"enum" is now ["a","b"]'],
    [`${told} = {"type":"number"}`, `${told} type = ["number","null"]`, '"type" is now ["number","null"]'],
    [`${told} type = "array"\n${told} type = "string"`, `${told} type = "string"`, '"type" is now "string"'],
    ['responses 200 required = ["x","y"]', 'responses 200 required = ["x"]', '"required" is now ["x"]'],
    ['requestBody type = "object"', 'requestBody type = "object"\nrequestBody required = ["y"]', 'is now ["y"]'],
    ['', 'parameters 0 name = "y"\nparameters 0 required = true', 'parameters y is new and required'],
  ])('fail from %j to %j', (was, now, reason) => expect(check(was, now)).toContain(reason));

  it('name the line of a route that is gone', () => {
    const breaks = routeBreaks(
      report('/a get operationId = "a"\n/b get operationId = "b"'),
      '/a get operationId = "a"',
    );
    expect(describeBreaks(breaks)).toBe('old.txt:2: /b get operationId = "b"\n    it is gone');
  });
});

it('refuses an empty report, and an exception that fits no line', () => {
  expect(() => commandLineBreaks(report(''), new Command())).toThrow('old.txt is empty');
  expect(() => withExceptions('0.1.0', 'command-line.txt', 'factorc')).toThrow('remove that exception');
});
