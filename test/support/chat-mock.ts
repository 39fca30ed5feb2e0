import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const generated = (...formulas) => JSON.stringify({ generated: formulas.map((expression) => ({ expression })) });

/** An OpenAI-compatible endpoint on loopback. `answer(request, count, response)` gives the reply, or answers itself. */
export async function chatMock(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const request = { ...JSON.parse(await text(incoming)), path: incoming.url, headers: incoming.headers };
    const content = await answer(request, requests.push(request), response);
    if (typeof content !== 'string') return;
    response.writeHead(200, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ choices: [{ message: { role: 'assistant', content } }] }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { proposer: `http://127.0.0.1:${server.address().port}/v1`, requests };
}
