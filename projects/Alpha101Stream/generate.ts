import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { alpha101, Builder, generate } from 'factorc';

const graph = new Builder().add(...alpha101()).build();

for (const [file, text] of Object.entries(generate(graph, { name: 'alpha101_stream', layout: 'STREAM' }))) {
  writeFileSync(join(process.argv[2], file), text);
}
