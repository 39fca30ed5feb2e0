// npm run generate: rewrites what follows from the grammar and the operators' declarations, and the reports of the public interface.
import { commandsReport, declarationsReport, routesReport } from './api-report.js';
import { regenerate } from './generated-file.js';
import { grammarRecipe } from './grammar-recipe.js';
import { interpreterTable } from './interpreter-table.js';
import { operatorReference } from './operator-reference.js';

regenerate('compiler/formula/grammar-recipe.ts', grammarRecipe);
regenerate('docs/operators.md', operatorReference);
regenerate('native/interpreter/kernels.inc', interpreterTable);
for (const [name, entry] of Object.entries({ factorc: 'index', runtime: 'runtime/index', jobs: 'jobs', rl: 'rl' })) {
  regenerate(`api/${name}.txt`, () => declarationsReport(entry));
}
const commands = await commandsReport();
regenerate('api/command-line.txt', () => commands);
regenerate('api/routes.txt', routesReport);
