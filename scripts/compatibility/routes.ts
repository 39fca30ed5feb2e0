// Holds the present routes to a released report of them: a request may allow more, and an answer may promise more.
import { isDeepStrictEqual } from 'node:util';
import type { Break, Report } from './report.js';
import { type Field, fieldsOf } from './route-fields.js';

/** Whether all that `inner` allows, `outer` allows too. A keyword that a schema lacks is undefined. */
type Within = (inner: unknown, outer: unknown) => boolean;

const listOf = (value: unknown): unknown[] => (value === undefined ? [] : [value].flat());
const isSubset: Within = (some, all) => listOf(some).every((each) => listOf(all).includes(each));
const limit =
  (within: Within): Within =>
  (inner, outer) =>
    outer === undefined || (inner !== undefined && within(inner, outer));
const lowerBound = limit((inner, outer) => Number(inner) >= Number(outer));
const upperBound = limit((inner, outer) => Number(inner) <= Number(outer));
const typeWithin = limit((inner, outer) =>
  isSubset(inner, listOf(outer).includes('number') ? [...listOf(outer), 'integer'] : outer),
);

const CONSTRAINTS: Readonly<Record<string, Within>> = {
  enum: limit(isSubset),
  required: (inner, outer) => isSubset(outer, inner),
  needed: (inner, outer) => inner === true || outer !== true,
  minimum: lowerBound,
  exclusiveMinimum: lowerBound,
  minLength: lowerBound,
  minItems: lowerBound,
  maximum: upperBound,
  exclusiveMaximum: upperBound,
  maxLength: upperBound,
  maxItems: upperBound,
  pattern: limit(isDeepStrictEqual),
  format: limit(isDeepStrictEqual),
};

/** These must stay as they were, where the release had them. */
const FIXED: readonly string[] = ['default', 'in', 'operationId'];

const isAnswer = ({ name }: Field): boolean => name.split(' ')[2] === 'responses';

function differences(was: Field, now: Field): Break[] {
  const holds = (within: Within, before: unknown, after: unknown): boolean =>
    isAnswer(was) ? within(after, before) : within(before, after);
  const changed = (keyword: string, value: unknown): string =>
    `"${keyword}" is now ${JSON.stringify(value) ?? 'unset'}`;
  const breaks: Break[] = [];
  for (let depth = 0; depth < Math.max(was.types.length, now.types.length); depth++) {
    const [before, after] = [was.types.at(depth), now.types.at(depth)];
    if (!holds(typeWithin, before?.value, after?.value))
      breaks.push({ line: (before ?? was).line, reason: changed('type', after?.value) });
  }
  for (const keyword of [...Object.keys(CONSTRAINTS), ...FIXED]) {
    const [before, after] = [was.facts.get(keyword), now.facts.get(keyword)?.value];
    const isKept = FIXED.includes(keyword)
      ? before === undefined || isDeepStrictEqual(before.value, after)
      : holds(CONSTRAINTS[keyword], before?.value, after);
    if (!isKept) breaks.push({ line: (before ?? was).line, reason: changed(keyword, after) });
  }
  return breaks;
}

const fewest = (tries: readonly Break[][]): Break[] => tries.reduce((a, b) => (b.length < a.length ? b : a));

/** Some alternative must take each released request, and each present answer must be of a released alternative. */
function fieldBreaks(was: readonly Field[], now: readonly Field[]): Break[] {
  if (now.length === 0) return was.map(({ line }) => ({ line, reason: 'it is gone' }));
  return isAnswer(was[0])
    ? now.flatMap((after) => fewest(was.map((before) => differences(before, after))))
    : was.flatMap((before) => fewest(now.map((after) => differences(before, after))));
}

/** A new required field shows in its object's list, but a new body or parameter has no released line of its own. */
function newDemands(was: readonly Field[], now: readonly Field[]): Break[] {
  return now
    .filter(({ name, facts }) => facts.get('needed')?.value === true && !was.some((each) => each.name === name))
    .flatMap(({ name }) => {
      const route = was.find((each) => each.name === name.split(' ', 2).join(' '));
      return route ? [{ line: route.line, reason: `${name} is new and required` }] : [];
    });
}

export function routeBreaks(report: Report, present: string): Break[] {
  const [was, now] = [fieldsOf(report), fieldsOf({ path: 'the present routes', text: present })];
  const named = (fields: readonly Field[], name: string): Field[] => fields.filter((each) => each.name === name);
  const names = [...new Set(was.map(({ name }) => name))];
  return [...names.flatMap((name) => fieldBreaks(named(was, name), named(now, name))), ...newDemands(was, now)];
}
