import { buildAddon, findAddon } from '../../runtime/build/addon.js';

/** Once, rather than in every worker. */
export default async function setup() {
  if (!findAddon()) await buildAddon();
}
