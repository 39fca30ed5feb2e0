import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alpha158, Builder, generate } from 'factorc';

const graph = new Builder().add(...alpha158()).build();

for (const [file, text] of Object.entries(generate(graph, { name: 'alpha158' }))) {
  writeFileSync(join(process.argv[2], file), text);
}
