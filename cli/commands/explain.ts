import type { Command } from 'commander';
import { generate } from '../../compiler/driver.js';
import { type Explanation, explain } from '../../compiler/explain.js';
import { resolveOptions } from '../../compiler/options.js';
import { bestIsa } from '../../runtime/addon.js';
import { findAddon } from '../../runtime/build/addon.js';
import { chosenGraph, defaultName, type FactorFlags, withFactorFlags } from '../factor-flags.js';
import { type CompileFlags, compileOptions, withCompileFlags } from '../options.js';
import { formatTable, print, printJson } from '../terminal.js';

interface ExplainFlags extends FactorFlags, CompileFlags {
  readonly cpp?: boolean;
  readonly json?: boolean;
}

function formatExplanation({ passes, lookback, stages, buffers }: Explanation): string {
  const sections: [title: string, body: string][] = [
    ...passes.map(({ name, nodes, graph }, index): [string, string] => [
      `${name}: ${nodes} nodes`,
      graph === passes[index - 1]?.graph ? 'No change.' : graph,
    ]),
    [
      'lookback, in rows',
      formatTable(
        lookback.map(({ output, rows }) => [output, String(rows ?? 'all')]),
        1,
      ),
    ],
    ...stages.flatMap(({ timeSeries, crossSectional }, stage): [string, string][] => [
      [`stage ${stage}, time-series, fused`, timeSeries.join('\n')],
      [`stage ${stage}, cross-sectional`, crossSectional.join('\n')],
    ]),
    [
      'buffers',
      `${buffers.columns} values leave their loop. They share ${buffers.withinStages} buffers within stages and ` +
        `${buffers.betweenStages} between stages.`,
    ],
  ];
  return sections.flatMap(([title, body]) => (body ? [`== ${title}\n${body}`] : [])).join('\n\n');
}

function explainFactors(flags: ExplainFlags): void {
  const graph = chosenGraph(flags);
  const options = { ...compileOptions(flags), name: defaultName(flags) };
  if (flags.cpp) {
    // Reading code should not need a toolchain, so the addon is not built just to ask the CPU.
    const isa = flags.isa ?? (findAddon() ? bestIsa() : process.arch === 'x64' ? 'avx2' : 'portable');
    const sources = generate(graph, { ...options, isa });
    if (flags.json) printJson(sources);
    else
      print(
        Object.entries(sources)
          .map(([name, text]) => `// ==== ${name}\n${text}`)
          .join('\n'),
      );
    return;
  }
  const explanation = explain(graph, resolveOptions('explain', graph, options));
  if (flags.json) printJson(explanation);
  else print(formatExplanation(explanation));
}

export function addExplain(program: Command): void {
  withCompileFlags(withFactorFlags(program.command('explain')))
    .description('show the graph after each pass, the stages and the buffers')
    .option('--cpp', 'show the generated C++ instead')
    .option('--json', 'print JSON')
    .action(explainFactors);
}
