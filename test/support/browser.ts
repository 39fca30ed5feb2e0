import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { CHROMIUM as executablePath } from '../../bench/chromium.js';

if (!executablePath && process.env.FACTORC_TEST_NEEDS_ALL) throw new Error('Chromium is not on the PATH.');
if (!executablePath) process.stderr.write('Skipping the tests in a browser: there is no Chromium on the PATH.\n');
export const hasBrowser = executablePath !== undefined;

/** `problems` gets the page's errors and messages, and its requests to anywhere but `home`. */
export async function newPage(home, options = {}) {
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith(home) || problems.push(request.url()));
  return { page, problems };
}
