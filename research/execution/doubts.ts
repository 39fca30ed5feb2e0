// What may make an order's figures mislead. Each kind is told once, with the orders that it is true of.
import { listSome } from '../../formats/errors.js';

const DOUBTS = {
  zone: "Some orders' times have an offset, and the data has no zone, so its times count as UTC. If they are the exchange's, add --timezone",
  sparse:
    'Some orders have bars for less than half of their time, and trade in those alone. Check the gaps, and the zone of the times',
  overrun: "Some orders end within a bar, and trade at that bar's close, which is later. Use shorter bars",
  volume: 'Some orders have bars with no volume given, which counts as 0',
  factors: 'Some orders have bars in which a factor is missing, which a policy takes as its median',
  firstDay: "VWAP goes by earlier days' volume. Some orders have no earlier day, and are spread evenly",
};

export class Doubts {
  readonly #orders = new Map<keyof typeof DOUBTS, string[]>();

  note(where: string, kinds: Partial<Record<keyof typeof DOUBTS, boolean>>): void {
    for (const kind of Object.keys(DOUBTS) as (keyof typeof DOUBTS)[]) {
      if (!kinds[kind]) continue;
      if (!this.#orders.has(kind)) this.#orders.set(kind, []);
      this.#orders.get(kind)?.push(where);
    }
  }

  tell(warn?: (message: string) => void): void {
    for (const [kind, orders] of this.#orders) warn?.(`${DOUBTS[kind]}: ${listSome(orders, 3)}.`);
  }
}
