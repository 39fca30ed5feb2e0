import { type Command, Option } from 'commander';
import { withAdjustment } from '../../compiler/adjust/index.js';
import { generate } from '../../compiler/driver.js';
import { type Explanation, explain } from '../../compiler/explain.js';
import { LIBRARY_ADJUSTMENTS, type LibraryAdjustment, resolveOptions } from '../../compiler/options.js';
import { bestIsa } from '../../runtime/addon.js';
import { findAddon } from '../../runtime/build/addon.js';
import { chosenGraph, defaultName, type FactorFlags, withFactorFlags } from '../factor-flags.js';
import { type CompileFlags, compileOptions, withCompileFlags } from '../options.js';
import { formatTable, print, printJson } from '../terminal.js';

interface ExplainFlags extends FactorFlags, CompileFlags {
  readonly adjust: LibraryAdjustment;
  readonly cpp?: boolean;
  readonly json?: boolean;
}

function formatExplanation({ passes, degrees, lookback, stages, buffers }: Explanation): string {
  const [written, ...later] = passes.map(({ name, nodes, graph }, index): [string, string] => [
    `${name}: ${nodes} nodes`,
    graph === passes[index - 1]?.graph ? 'No change.' : graph,
  ]);
  const sections: [title: string, body: string][] = [
    written,
    ['degrees: a price is 1, a volume -1', degrees.map(({ node, degree }) => `${node}  // ${degree}`).join('\n')],
    ...later,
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
    const form = flags.adjust === 'windows' ? withAdjustment(graph) : graph;
    const sources = generate(form, { ...options, isa, adjust: 'none' });
    if (flags.json) printJson(sources);
    else
      print(
        Object.entries(sources)
          .map(([name, text]) => `// ==== ${name}\n${text}`)
          .join('\n'),
      );
    return;
  }
  const explanation = explain(graph, resolveOptions('explain', graph, options), flags.adjust);
  if (flags.json) printJson(explanation);
  else print(formatExplanation(explanation));
}

export function addExplain(program: Command): void {
  withCompileFlags(withFactorFlags(program.command('explain')))
    .description('show the graph after each pass, the stages and the buffers')
    .addOption(
      new Option('--adjust <mode>', 'the form for data with splits and dividends, or none for the plain one')
        .choices(LIBRARY_ADJUSTMENTS)
        .default('windows'),
    )
    .option('--cpp', 'show the generated C++ instead')
    .option('--json', 'print JSON')
    .action(explainFactors);
}
