// Reads a formula of any dialect as a tree, as far as it has a search's operators.
import { parseStatements } from '../../../compiler/formula/parse.js';
import { Fault } from '../../../compiler/formula/source.js';
import type { Chain, Primary, Term } from '../../../compiler/formula/syntax.js';
import { toPlainText } from '../../../compiler/formula/typography.js';
import { DIV, findGene, type Gene, geneNamed, MUL } from './genes.js';
import { callOf, fieldOf, numberOf, type Tree } from './tree.js';

export interface Reading {
  /** The whole formula, if the tree means just what the text does. */
  readonly exact: Tree | undefined;
  /** Its largest parts that a search can spell, or nearly: the dialects' operators differ in their details. */
  readonly pieces: readonly Tree[];
  /** How many operators, fields and numbers the text has. */
  readonly size: number;
}

/** Without a window these names mean another operator than Qlib's. */
const WITHOUT_WINDOW: Readonly<Record<string, string>> = { Rank: 'CSRank', Max: 'Greater', Min: 'Less' };

class Reader {
  readonly pieces: Tree[] = [];
  isExact = true;
  size = 0;

  chain({ terms, operators }: Pick<Chain, 'terms' | 'operators'>): Tree | undefined {
    const cut = operators.findIndex(({ text }) => !findGene(text));
    if (cut >= 0) {
      this.size++;
      const before = this.chain({ terms: terms.slice(0, cut + 1), operators: operators.slice(0, cut) });
      return this.#giveUp([before, this.chain({ terms: terms.slice(cut + 1), operators: operators.slice(cut + 1) })]);
    }
    const trees = terms.map((term) => this.#term(term));
    const genes = operators.map(({ text }) => findGene(text));
    this.size += operators.length;
    if (trees.includes(undefined)) return this.#giveUp(trees);
    const [products, signs] = [[trees[0] as Tree], [] as Gene[]];
    for (const [index, gene] of (genes as Gene[]).entries()) {
      const next = trees[index + 1] as Tree;
      const binds = gene === MUL || gene === DIV;
      products.push(binds ? callOf(gene, [products.pop() as Tree, next]) : next);
      if (!binds) signs.push(gene);
    }
    return signs.reduce((sum, gene, index) => callOf(gene, [sum, products[index + 1]]), products[0]);
  }

  #giveUp(parts: readonly (Tree | undefined)[]): undefined {
    this.pieces.push(...parts.filter((part): part is Tree => part?.gene !== undefined));
    return undefined;
  }

  #term({ prefixes, primary }: Term): Tree | undefined {
    const tree = this.#primary(primary);
    if (!tree || prefixes.some(({ text }) => text !== '-' && text !== '+')) return this.#giveUp([tree]);
    if (prefixes.filter(({ text }) => text === '-').length % 2 === 0) return tree;
    return tree.value === undefined ? callOf(MUL, [numberOf(-1), tree]) : numberOf(-tree.value);
  }

  #primary(primary: Primary): Tree | undefined {
    if (primary.kind === 'group') return this.chain(primary.inner);
    this.size++;
    if (primary.kind === 'call')
      return this.#call(
        primary.name.text,
        primary.args.map(({ keyword, value }) => (keyword ? this.#giveUp([this.chain(value)]) : this.chain(value))),
      );
    if (primary.kind === 'string') return undefined;
    if (primary.kind === 'number') return numberOf(Number(primary.text));
    this.isExact &&= primary.kind === 'field';
    return fieldOf(primary.text.replace('$', '').toLowerCase());
  }

  #call(name: string, args: readonly (Tree | undefined)[]): Tree | undefined {
    const named = findGene(name);
    const isOther = named && Object.hasOwn(WITHOUT_WINDOW, named.name) && args[1]?.value === undefined;
    const gene = isOther ? geneNamed(WITHOUT_WINDOW[named.name]) : named;
    if (!gene || args.length < gene.operands || args.includes(undefined)) return this.#giveUp(args);
    const [operands, last] = [args.slice(0, gene.operands) as Tree[], args[gene.operands]];
    const parameter = gene.leastWindow
      ? last?.value && Math.floor(last.value)
      : gene.takesGroup
        ? last?.field
        : undefined;
    const takesOne = gene.leastWindow !== undefined || gene.takesGroup === true;
    if (takesOne && !(typeof parameter === 'string' || Number(parameter) >= 1)) return this.#giveUp(operands);
    this.size -= Number(takesOne);
    this.isExact &&= name === gene.name && (!gene.leastWindow || parameter === last?.value);
    return callOf(gene, operands, parameter);
  }
}

export function readTree(text: string): Reading {
  const reader = new Reader();
  try {
    const wholes = parseStatements(toPlainText(text)).map(({ value }) => reader.chain(value));
    const pieces = [...wholes.flatMap((whole) => whole ?? []), ...reader.pieces];
    return { exact: reader.isExact && wholes.length === 1 ? wholes[0] : undefined, pieces, size: reader.size };
  } catch (error) {
    // A dialect may respell signs that the grammar lacks.
    if (error instanceof Fault) return { exact: undefined, pieces: [], size: text.match(/[\w.]+/g)?.length ?? 1 };
    throw error;
  }
}
