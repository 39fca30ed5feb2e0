import { byId, element, fixed, percent, whole } from '../../../research/report/page/elements.js';
import type { JobDetail, JobsChange, JobsPage } from '../jobs.js';
import { ask, debounced, latestOnly } from './server.js';
import {
  type Content,
  checkbox,
  filesOf,
  inputOf,
  linkButton,
  PAGE_SIZE,
  pagerOf,
  pairsOf,
  showIfChanged,
  significant,
  statusOf,
  tableOf,
} from './widgets.js';

const POLL_MS = 1000;

const view = {
  status: undefined as string | undefined,
  offset: 0,
  opened: undefined as string | undefined,
  isPaused: false,
  total: 0,
};
const ticked = new Set<string>();
/** The filter that the list shows, which the box may be ahead of. */
let shownFilter: { where?: string; status?: string } = {};
let shownPage = { offset: 0, ids: [] as readonly string[] };

/** Ticks last from page to page, but not on a job that leaves the page while it is shown. */
function untickDeparted({ jobs }: JobsPage): void {
  const ids = jobs.map(({ id }) => id);
  if (view.offset === shownPage.offset) for (const id of shownPage.ids) if (!ids.includes(id)) ticked.delete(id);
  shownPage = { offset: view.offset, ids };
}

function change(changes: Partial<typeof view>): void {
  Object.assign(view, changes);
  void refresh();
}

function showWorkers({ workers, paused }: JobsPage): void {
  view.isPaused = paused;
  byId('pause').textContent = paused ? 'Resume the queue' : 'Pause the queue';
  byId('queue-state').replaceChildren(paused ? statusOf('paused') : '');
  const rows = workers.map(
    ({ host, pid, slurmJobId, tags, jobs, concurrency, load, cores, freeMemory, totalMemory }) => [
      ...[
        host,
        `${pid}${slurmJobId ? `, SLURM ${slurmJobId}` : ''}`,
        tags.join(', '),
        `${jobs.length} of ${concurrency}`,
      ],
      ...[`${fixed(1)(load)} of ${cores} cores`, `${whole(freeMemory)} of ${whole(totalMemory)} MB`],
    ],
  );
  showIfChanged('workers', rows, () =>
    rows.length > 0
      ? [tableOf(['Host', 'Process', 'Tags', 'Jobs', 'Load', 'Free memory'], rows, 3)]
      : [element('p', { className: 'note' }, 'None. Start one with "factorc jobs work".')],
  );
}

function showChoice(): void {
  byId('jobs-chosen').textContent =
    ticked.size > 0 ? `${whole(ticked.size)} ticked:` : `All ${whole(view.total)} that are listed:`;
}

function showList({ jobs, counts, total, workers }: JobsPage): void {
  const all = Object.values(counts).reduce((sum, count) => sum + count);
  showIfChanged('statuses', [counts, view.status], () =>
    [[undefined, all] as const, ...Object.entries(counts)].map(([status, count]) =>
      element(
        'button',
        { ariaPressed: String(status === view.status), onclick: () => change({ status, offset: 0 }) },
        `${status ?? 'all'} ${whole(count)}`,
      ),
    ),
  );
  const running = workers.flatMap((worker) => worker.jobs);
  const stateOf = ({ id, status, error, seconds }: JobsPage['jobs'][number]): Content => {
    const progress = status === 'running' ? running.find((each) => each.id === id) : undefined;
    if (!progress) return error ?? (seconds === undefined ? '' : `${significant(seconds)} s`);
    const { activity, done, detail } = progress;
    const text = [activity, done === undefined ? '' : ` ${percent(0)(done)}`, detail ? `; ${detail}` : ''].join('');
    return element('span', {}, element('progress', done === undefined ? {} : { value: done }), text);
  };
  const tick =
    (id: string) =>
    (is: boolean): void => {
      is ? ticked.add(id) : ticked.delete(id);
      showChoice();
    };
  showIfChanged('job-list', [jobs, running, shownFilter], () => [
    tableOf(
      ['', 'Job', 'Status', 'Name', 'Command', 'Values and tags', 'Progress', 'Priority', 'Attempts'],
      jobs.map((job) => [
        ...[
          checkbox(`Tick ${job.id}`, ticked.has(job.id), tick(job.id)),
          linkButton(job.id, () => change({ opened: job.id })),
          statusOf(job.status),
        ],
        ...[
          job.name,
          job.command,
          [pairsOf(job.values), ...job.tags].join(' '),
          stateOf(job),
          String(job.priority),
          String(job.attempts),
        ],
      ]),
      7,
    ),
  ]);
  showIfChanged('jobs-pages', [view.offset, total], () => pagerOf(view.offset, total, (offset) => change({ offset })));
  view.total = total;
  showChoice();
}

function showJob(detail: JobDetail | undefined): void {
  const [pane, before] = [byId('job'), document.querySelector('#job .log')];
  const isFollowing = !before || before.scrollTop + before.clientHeight >= before.scrollHeight - 4;
  const [wasHidden, top] = [pane.hidden, before?.scrollTop ?? 0];
  pane.hidden = !detail;
  if (!detail) return;
  const { job, figures, log, files } = detail;
  const facts = [
    ['Command', `factorc ${job.args.join(' ')}`],
    ['Worker', job.worker?.host],
    ['Submitted', job.submittedAt],
    ['Started', job.startedAt],
    ['Finished', job.finishedAt],
    ['Error', job.error],
  ];
  const rows = [...facts, ...Object.entries(figures).map(([name, value]) => [name, significant(value)])].filter(
    (row): row is string[] => row[1] !== undefined,
  );
  showIfChanged('job', detail, () => [
    element(
      'div',
      { className: 'bar' },
      element('h2', {}, `${job.name} · ${job.id} · `, statusOf(job.status)),
      element('button', { onclick: () => change({ opened: undefined }) }, 'Close'),
    ),
    element('div', { className: 'wraps' }, tableOf([], rows)),
    filesOf(files),
    element('pre', { className: 'log' }, log || 'It has no log yet.'),
  ]);
  const after = document.querySelector('#job .log') as Element;
  if (after !== before) after.scrollTop = isFollowing ? after.scrollHeight : top;
  if (wasHidden) pane.scrollIntoView({ block: 'nearest' });
}

const refresh = latestOnly('jobs-notice', async (signal) => {
  const filter = { where: inputOf('jobs-where').value.trim() || undefined, status: view.status };
  const page = await ask<JobsPage>('/ui/jobs', { ...filter, offset: view.offset, limit: PAGE_SIZE }, undefined, signal);
  if (JSON.stringify(filter) !== JSON.stringify(shownFilter)) ticked.clear();
  shownFilter = filter;
  untickDeparted(page);
  if (view.offset > 0 && view.offset >= page.total) return void change({ offset: 0 });
  showWorkers(page);
  showList(page);
  const { opened } = view;
  const detail =
    opened === undefined
      ? undefined
      : await ask<JobDetail>(`/ui/jobs/${encodeURIComponent(opened)}`, {}, undefined, signal).catch(() => undefined);
  if (!signal.aborted) showJob(detail);
  return page.warnings.join('\n');
});

async function act(action: string, title?: string): Promise<void> {
  const isAll = title !== undefined && ticked.size === 0;
  if (isAll && !confirm(`${title} all ${whole(view.total)} jobs that are listed?`)) return;
  // The filter goes with the ids, since a ticked job may have ceased to pass it unseen.
  const chosen = title && { ...shownFilter, ...(isAll ? { all: true } : { ids: [...ticked] }) };
  const priority = action === 'priority' ? Number(inputOf('priority').value) : undefined;
  byId('jobs-done').textContent = await ask<JobsChange>('/ui/jobs', {}, { action, ...(chosen || {}), priority }).then(
    ({ changed, reason }) => (title ? `${whole(changed)} changed.${reason ? ` ${reason}` : ''}` : ''),
    (error: Error) => error.message,
  );
  if (title) ticked.clear();
  showIfChanged('job-list', 'redraw', () => [...byId('job-list').childNodes]);
  await refresh();
}

export async function openJobs(): Promise<void> {
  byId('jobs-where').oninput = debounced(200, () => change({ offset: 0 }));
  byId('pause').onclick = () => act(view.isPaused ? 'resume' : 'pause');
  byId('cancel').onclick = () => act('cancel', 'Cancel');
  byId('retry').onclick = () => act('retry', 'Retry');
  byId('set-priority').onclick = () => act('priority', 'Set the priority of');
  for (;;) {
    if (!byId('jobs-tab').hidden && !document.hidden) await refresh();
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}
