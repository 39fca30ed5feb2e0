import type { Command } from 'commander';
import { number, wholeNumber } from './options.js';

export function withChatFlags(command: Command): Command {
  return command
    .optionsGroup('A language model, whose key is $OPENAI_API_KEY:')
    .option('--proposer <url>', 'an OpenAI-compatible endpoint (default: $OPENAI_BASE_URL)')
    .option('--llm <name>', 'the model (default: $FACTORC_LLM)')
    .option('--calls <n>', 'the most requests, retries included (default: 100)', wholeNumber(1, 1e6))
    .option('--timeout <seconds>', 'for a request (default: 120)', number)
    .option('--retries <n>', 'of a request that fails (default: 2)', wholeNumber(0, 10))
    .option('--temperature <t>', "(default: the endpoint's)", number);
}
