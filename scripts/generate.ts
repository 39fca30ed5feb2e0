// npm run generate: rewrites what follows from the operators' declarations.
import { regenerate } from './generated-file.js';
import { interpreterTable } from './interpreter-table.js';
import { operatorReference } from './operator-reference.js';

regenerate('docs/operators.md', operatorReference);
regenerate('native/interpreter/kernels.inc', interpreterTable);
