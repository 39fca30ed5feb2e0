import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as f from 'factorc';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { generateMarket } from '../../examples/market.js';
import { scratchFolder } from '../panel/scratch.js';
import { panelOf } from '../support/markets.js';

const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find(existsSync);
if (!executablePath && process.env.FACTORC_TEST_NEEDS_ALL) throw new Error('Chromium is not on the PATH.');
if (!executablePath) process.stderr.write("Skipping the report's browser tests: there is no Chromium on the PATH.\n");
const panel = panelOf(generateMarket({ stocks: 40, rows: 300, gaps: true }), 40);

async function open(report) {
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ offline: true });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith('file:') || problems.push(request.url()));
  await page.goto(pathToFileURL(report).href);
  return {
    page,
    problems,
    names: () => page.locator('tbody td:first-child').allTextContents(),
    titles: () => page.locator('h3').allTextContents(),
  };
}

test.skipIf(!executablePath)('the page sorts, filters and draws 158 factors offline, and names stay text', async () => {
  const report = join(scratchFolder(), 'report.html');
  const hostile = '</script><img src=x onerror=alert(1)>{{script}}$&';
  const { results } = await f.evaluate([...f.alpha158(), f.Output(f.Input('close'), hostile), '"<b>'], panel, {
    horizons: [1, 5],
    report,
  });
  const { page, problems, names, titles } = await open(report);
  const bestAt = (horizon) =>
    results
      .filter((each) => each.horizon === horizon)
      .sort((a, b) => (b.rankIc ?? -2) - (a.rankIc ?? -2))
      .map(({ name }) => name);
  expect(await names()).toEqual(bestAt(1));
  expect(await titles()).toEqual([
    'Cumulative IC',
    'Rank IC by month',
    'IC by horizon',
    expect.stringMatching(/quantile/),
  ]);
  const inked = await page
    .locator('canvas')
    .evaluateAll((all) =>
      all.map(
        (canvas) => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.filter(Boolean).length,
      ),
    );
  expect(Math.min(...inked)).toBeGreaterThan(5000);

  await page.getByRole('button', { name: 'Horizon 5' }).click();
  await page.getByRole('button', { name: /^Rank IC( |$)/ }).click();
  expect((await names())[0]).toBe(bestAt(5).at(-2));
  await page.getByRole('searchbox').fill('onerror');
  await page.locator('tbody tr').click();
  expect([await page.locator('#name').textContent(), await page.locator('img, b').count(), problems]).toEqual([
    hostile,
    0,
    [],
  ]);
});

test.skipIf(!executablePath)("a backtest's page has equity curves", async () => {
  const report = join(scratchFolder(), 'report.html');
  await f.backtest(['close / open', 'volume'], panel, { topk: 5, report });
  const { page, problems, names, titles } = await open(report);
  expect([await page.locator('#name').textContent(), (await titles())[0], (await names()).length, problems]).toEqual([
    'combined',
    'Equity',
    3,
    [],
  ]);
});
