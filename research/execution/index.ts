// Orders from end to end: reading them and their bars, executing them, and learning how.
import { createHash } from 'node:crypto';
import { buildGraph, Input, Output } from '../../compiler/graph/builder.js';
import { listSome } from '../../panel/errors.js';
import { DATA_OPTIONS, type DataOptions } from '../../panel/market/options.js';
import { checkOptions } from '../../runtime/arguments.js';
import { FactorcError } from '../../runtime/errors.js';
import type { Definitions } from '../exchange/quotes.js';
import type { EngineOptions } from '../factor-values.js';
import { type Candidate, candidatesOf, type FactorSource, inputsOfCandidate } from '../factors.js';
import { type MarketOptions, type MarketSource, openMarket } from '../market.js';
import { backtest, TrainedPolicy } from '../rl/policy.js';
import { type Iteration, type TrainOptions, train } from '../rl/train.js';
import { environmentFor, outlookOf, readOutlook } from './agent.js';
import { type Schedule, twap, vwap } from './baselines.js';
import { type OrderSource, readOrders } from './orders.js';
import { type DatedOrder, factorColumns, Placer } from './placing.js';
import { type Execution, executionOf } from './result.js';
import { checkRules, type ExecutionRules, type ExecutionState, OrderSimulator, type PlacedOrder } from './simulator.js';

export interface BarOptions
  extends Omit<MarketOptions, 'start' | 'end' | 'universe' | 'dtype'>,
    Pick<EngineOptions, 'executor' | 'signal'> {
  /** @internal */
  readonly definitions?: Definitions;
}

export interface ExecuteOptions extends BarOptions, ExecutionRules {
  /** `twap`, which is the default, `vwap`, a trained policy or its file, or a function that gives each step's amount. */
  readonly policy?: string | URL | TrainedPolicy | Schedule;
}

export interface TrainExecutionOptions
  extends BarOptions,
    ExecutionRules,
    Pick<TrainOptions<never>, 'iterations' | 'seed' | 'checkpoint' | 'onIteration'> {
  /** What the policy observes, besides its own progress. */
  readonly factors?: FactorSource;
}

const BAR_OPTIONS = DATA_OPTIONS.filter((name) => !['start', 'end', 'universe'].includes(name));
const COMMON = [...BAR_OPTIONS, 'executor', 'signal', 'definitions'];
const RULES = ['step', 'volumeLimit', 'cost', 'impact'];
/** Of the orders' days, the last. */
const VALIDATION_SHARE = 0.2;

const dateOf = (day: number): string => new Date(day).toISOString().slice(0, 10);

async function place(
  data: MarketSource,
  source: OrderSource,
  factors: readonly Candidate[],
  options: BarOptions,
  needsVolume: boolean,
): Promise<DatedOrder[]> {
  const { definitions, executor, signal } = options;
  const reading: DataOptions = Object.fromEntries(
    Object.entries(options).filter(([name]) => (BAR_OPTIONS as string[]).includes(name)),
  );
  const orders = await readOrders(source, reading);
  const [close, volume] = ['close', 'volume'].map((name) => ({
    name,
    output: Output(definitions?.get(name) ?? Input(name), name),
  }));
  const fault = factors.find(({ error }) => error)?.error;
  if (fault) throw fault;
  // A basis point of a price is near float32's last digits.
  const unread = await openMarket(data, { ...reading, dtype: 'float64' });
  const market = await unread.read(
    { columns: [close, volume, ...factors].flatMap(inputsOfCandidate) },
    { executor, signal },
  );
  const hasVolume = needsVolume || !market.lack(buildGraph([volume.output]).inputs);
  const [closes, volumes] = await factorColumns(hasVolume ? [close, volume] : [close], market, { executor, signal });
  const placer = new Placer(market, closes, volumes, await factorColumns(factors, market, { executor, signal }));
  return orders.map((order) => placer.place(order));
}

const readsVolume = ({ volumeLimit, impact }: Required<ExecutionRules>): boolean =>
  volumeLimit < Infinity || impact > 0;

/** Finds each order's bars and factors, for an `OrderSimulator` in an environment of your own. */
export async function placeOrders(
  data: MarketSource,
  orders: OrderSource,
  options: BarOptions & Pick<TrainExecutionOptions, 'factors'> = {},
): Promise<PlacedOrder[]> {
  checkOptions('placeOrders', options, [...COMMON, 'factors']);
  return place(data, orders, options.factors === undefined ? [] : candidatesOf(options.factors), options, true);
}

function follow(schedule: Schedule, order: PlacedOrder, rules: ExecutionRules): ExecutionState {
  const simulator = new OrderSimulator(order, rules);
  while (!simulator.done()) simulator.step(schedule(simulator.state()));
  return simulator.state();
}

function warnOfFirstDays(orders: readonly PlacedOrder[], warn?: (message: string) => void): void {
  const early = orders.filter((order) => !order.usualVolumes()).map(({ symbol, start }) => `${symbol} at ${start}`);
  if (early.length > 0)
    warn?.(
      `VWAP goes by earlier days' volume. These orders have no earlier day, and are spread evenly: ${listSome(early, 3)}.`,
    );
}

/**
 * Simulates orders over intraday bars, and tells how much better than the mean price each was filled.
 *
 * @example
 * const { mean, standardError } = await execute('bars.csv', 'orders.csv', { policy: 'vwap', volumeLimit: 0.1 });
 */
export async function execute(
  data: MarketSource,
  orders: OrderSource,
  options: ExecuteOptions = {},
): Promise<Execution> {
  checkOptions('execute', options, [...COMMON, ...RULES, 'policy']);
  const [{ policy = 'twap', onWarning }, rules] = [options, checkRules(options)];
  if (policy === 'twap' || policy === 'vwap' || typeof policy === 'function') {
    const placed = await place(data, orders, [], options, readsVolume(rules) || policy === 'vwap');
    if (policy === 'vwap') warnOfFirstDays(placed, onWarning);
    const schedule = typeof policy === 'function' ? policy : { twap, vwap }[policy];
    return executionOf(placed.map((order) => follow(schedule, order, rules)));
  }
  const trained = policy instanceof TrainedPolicy ? policy : TrainedPolicy.load(policy);
  const [outlook, factors] = readOutlook(trained, policy instanceof TrainedPolicy ? 'That' : String(policy));
  const { step = outlook.step } = options;
  if (step !== outlook.step)
    onWarning?.(`The policy learnt with steps of ${outlook.step} bars, and may do worse with ${step}.`);
  const placed = await place(data, orders, factors, options, readsVolume(rules));
  const seen = placed.filter(({ day }) => dateOf(day) <= outlook.lastDay).length;
  if (seen > 0)
    onWarning?.(
      `The policy learnt from days up to ${outlook.lastDay}, so its figures for ${seen} of these orders may be too good.`,
    );
  return executionOf(backtest(environmentFor(outlook, { ...rules, step }), trained, placed).map(({ state }) => state));
}

/** Learns a policy from orders. Those of the last fifth of their days only choose among the iterations, and give `validation`. */
export async function trainExecution(
  data: MarketSource,
  orders: OrderSource,
  options: TrainExecutionOptions = {},
): Promise<{ policy: TrainedPolicy; history: Iteration[]; validation: Execution }> {
  checkOptions('trainExecution', options, [
    ...COMMON,
    ...RULES,
    'factors',
    'iterations',
    'seed',
    'checkpoint',
    'onIteration',
  ]);
  const [{ iterations, seed, checkpoint, onIteration, signal }, rules] = [options, checkRules(options)];
  const factors = options.factors === undefined ? [] : candidatesOf(options.factors);
  const placed = await place(data, orders, factors, options, readsVolume(rules));
  const days = [...new Set(placed.map(({ day }) => day))].sort((a, b) => a - b);
  if (days.length < 2)
    throw new FactorcError(
      'INVALID_DATA',
      'Training needs orders on two days at least: to learn from, and to validate on.',
    );
  const firstHeld = days[days.length - Math.ceil(VALIDATION_SHARE * days.length)];
  const [learnt, held] = [placed.filter(({ day }) => day < firstHeld), placed.filter(({ day }) => day >= firstHeld)];
  const outlook = outlookOf(factors, learnt, rules.step, dateOf(days[days.length - 1]));
  const hash = createHash('sha256').update(JSON.stringify([outlook, rules]));
  for (const { side, amount, prices, volumes } of placed)
    hash
      .update(`${side}${amount}`)
      .update(prices as Float64Array)
      .update(volumes as Float64Array);
  const environment = environmentFor(outlook, rules);
  const { policy, history } = await train(environment, learnt, {
    iterations,
    seed,
    checkpoint,
    onIteration,
    signal,
    validation: held,
    subject: hash.digest('hex'),
  });
  return {
    policy: TrainedPolicy.of(policy.sizes, policy.weights, outlook),
    history,
    validation: executionOf(backtest(environment, policy, held).map(({ state }) => state)),
  };
}
