import { expect, test } from 'vitest';
import { explainBadTime, parseTime } from '../../formats/text/dates.js';

test.each([
  ['2024-02-29', '2024-02-29T00:00:00Z'],
  [' 20240229 ', '2024-02-29T00:00:00Z'],
  ['2024/2/9', '2024-02-09T00:00:00Z'],
  ['0099-01-01', '0099-01-01T00:00:00Z'],
  ['2024-01-02 9:30', '2024-01-02T09:30:00Z'],
  ['2024-01-02T09:30:01.5Z', '2024-01-02T09:30:01.500Z'],
  ['2024-01-02 09:30:00.123456', '2024-01-02T09:30:00.123Z'],
  ['2024-01-02 00:00:00-05:00', '2024-01-02T05:00:00Z'],
  ['2024-01-02T00:00+0530', '2024-01-01T18:30:00Z'],
])('reads %j', (text, iso) => {
  expect(parseTime(text)).toBe(Date.parse(iso));
});

test.each([
  ['2023-02-29', /exists/],
  ['2024-13-01', /exists/],
  ['20240100', /exists/],
  ['2024-01-02 25:00', /exists/],
  ['01/02/2024', /day first or month first/],
  ['1.2.24', /day first or month first/],
  ['01022024', /unknown unit/],
  ['1704153600', /unknown unit/],
  ['09:30:00', /no date/],
  ['2024-01-02 09:30 CST', /zone that exists/],
  ['', /not a date/],
])('refuses %j', (text, reason) => {
  expect(parseTime(text)).toBeUndefined();
  expect(explainBadTime(text)).toMatch(reason);
});
