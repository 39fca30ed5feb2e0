// Holds the present commands to a released report of them.
import { type Command, Option } from 'commander';
import { type Break, linesOf, type Report } from './report.js';
import { ALWAYS_REQUIRED } from './unreported.js';

const COMMAND_LINE = /^(factorc(?: [a-z][\w-]*)*)(.*)$/;
const FLAG_LINE = /^\s+((?:-\w, )?--?[\w-]+(?: <[^>]*>| \[[^\]]*\])?)(?: (?!= )(\S+))?(?: = (.*))?$/;

interface Argument {
  readonly text: string;
  readonly isRequired: boolean;
  readonly isList: boolean;
  readonly choices?: readonly string[];
}

function argumentsOf(usage: string): Argument[] {
  return (usage.match(/<[^>]*>|\[[^\]]*\]|\S+/g) ?? [])
    .filter((text) => !['[options]', '[command]', '--'].includes(text))
    .map((text) => ({
      text,
      isRequired: !text.startsWith('['),
      isList: /\.\.\.|…/.test(text),
      choices: /^[a-z|-]+$/.test(text) ? text.split('|') : undefined,
    }));
}

/** No list of choices means that anything goes. */
function choiceFaults(was: readonly string[] | undefined, now: readonly string[] | undefined): string[] {
  if (now === undefined) return [];
  if (was === undefined) return [`it now takes only ${now.join('|')}`];
  return was.filter((choice) => !now.includes(choice)).map((choice) => `the choice ${choice} is gone`);
}

/** Arguments go by their place, since their names are only help. */
function* argumentFaults(was: readonly Argument[], now: readonly Argument[]): Generator<string> {
  for (const [place, { text, isList, choices }] of was.entries()) {
    const taker = now[place] ?? (now.at(-1)?.isList ? now.at(-1) : undefined);
    if (taker === undefined) yield `the argument ${text} is gone`;
    else if (isList && !taker.isList) yield `the argument ${text} now takes one value`;
    else yield* choiceFaults(choices, taker.choices);
  }
  for (const [place, { text, isRequired }] of now.entries())
    if (isRequired && !was[place]?.isRequired) yield `the argument ${text} is now required`;
}

function* commandFaults(name: string, usage: string, command: Command): Generator<string> {
  yield* argumentFaults(argumentsOf(usage), argumentsOf(command.usage()));
  for (const { long = '', mandatory, defaultValue } of command.options)
    if (mandatory && defaultValue === undefined && !ALWAYS_REQUIRED[name]?.includes(long))
      yield `${long} is now required`;
}

function* flagFaults(line: string, command: Command): Generator<string> {
  const [, flags, choices, defaultValue] = FLAG_LINE.exec(line) ?? [];
  if (flags === undefined) return yield 'the line cannot be read';
  const was = new Option(flags);
  // A flag that is now hidden still works.
  const now = command.options.find(({ long, short }) => (was.long ? long === was.long : short === was.short));
  if (now === undefined) return yield 'the flag is gone';
  const takesValue = ({ required, optional }: Option): boolean => required || optional;
  if (was.short !== undefined && was.short !== now.short) yield `the short form ${was.short} is gone`;
  if (takesValue(was) !== takesValue(now)) yield `it now takes ${takesValue(now) ? 'a' : 'no'} value`;
  else if (!was.required && now.required) yield 'its value is now required';
  else if (was.variadic !== now.variadic) yield `it now takes ${now.variadic ? 'several values' : 'one value'}`;
  yield* choiceFaults(choices?.split('|'), now.argChoices);
  if (defaultValue !== undefined && defaultValue !== String(now.defaultValue))
    yield `the default is now ${now.defaultValue ?? 'none'}`;
}

function findCommand(program: Command, name: string): Command | undefined {
  const child = (parent: Command | undefined, word: string): Command | undefined =>
    parent?.commands.find((each) => each.name() === word || each.aliases().includes(word));
  return name.split(' ').slice(1).reduce(child, program);
}

export function commandLineBreaks(report: Report, program: Command): Break[] {
  let command: Command | undefined = program;
  const faults = (text: string): Iterable<string> => {
    const [, name, usage] = COMMAND_LINE.exec(text) ?? [];
    if (name === undefined) return command ? flagFaults(text, command) : [];
    command = findCommand(program, name);
    return command ? commandFaults(name, usage, command) : ['the command is gone'];
  };
  return linesOf(report).flatMap((line) => [...faults(line.text)].map((reason) => ({ line, reason })));
}
