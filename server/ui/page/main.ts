import { byId } from '../../../research/report/page/elements.js';
import { openFormulas } from './formulas.js';
import { openJobs } from './jobs.js';
import { refreshRuns } from './runs.js';

function once(work: () => Promise<void>): () => Promise<void> {
  let started: Promise<void> | undefined;
  return () => {
    started ??= work();
    return started;
  };
}

const TABS: Readonly<Record<string, () => Promise<void>>> = {
  formulas: once(openFormulas),
  jobs: once(openJobs),
  runs: refreshRuns,
};

function showTab(): void {
  const chosen = Object.keys(TABS).find((name) => location.hash === `#${name}`) ?? 'formulas';
  for (const name of Object.keys(TABS)) byId(`${name}-tab`).hidden = name !== chosen;
  for (const link of document.querySelectorAll<HTMLAnchorElement>('nav a'))
    link.ariaCurrent = link.hash === `#${chosen}` ? 'page' : null;
  TABS[chosen]().catch((error: Error) => {
    byId(`${chosen}-notice`).textContent = error.message;
  });
}

addEventListener('hashchange', showTab);
showTab();
