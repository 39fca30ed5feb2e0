import { expect, test } from 'vitest';
import { FactorList } from '../../../compiler/formula/factor-list.js';

test.each([
  ['c\t+rank(close)', 'c', undefined],
  ['c\t-rank(close)', 'c', undefined],
  ['c\t- rank(close)', 'c', undefined],
  ['c \t\t＋$close', 'c', undefined],
  ['c \trank(close)', 'c', undefined],
  ['close\t* open', 'close\t* open', undefined],
  ['close\t!= open', 'close\t!= open', undefined],
  ['close\t≥ open', 'close\t≥ open', undefined],
  ['close\t+open', 'close\t+open', 'part of the formula'],
  ['$pe\t+$pb', '$pe\t+$pb', 'part of the formula'],
  ['pe\t+\tpb', 'pe\t+\tpb', 'part of the formula'],
  ['c = close\nc\t+open', 'c\t+open', 'part of the formula'],
  ['close \t- open', 'close \t- open', 'part of the formula'],
  ['close\t-open', 'close', "the factor's name"],
  ['pe\t-\tpb', 'pe', "the factor's name"],
])('%j is named %j', (text, name, reading) => {
  const list = new FactorList();
  list.add('my.factors', text);
  expect([list.errors, list.outputs.at(-1).name]).toEqual([[], name]);
  expect(list.warnings).toEqual(reading ? [expect.stringContaining(`is read as ${reading}`)] : []);
});

test('the word before a tab in a definition is always its name', () => {
  const list = new FactorList();
  list.define('--define', '$vwap\t+$close');
  expect([list.errors, [...list.inputs.keys()]]).toEqual([[], ['vwap']]);
});
