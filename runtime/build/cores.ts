import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';

function textIn(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** No limit is written as "max" or -1, and an absent file is none either. */
function quotaIn(folder: string): number {
  const read = (name: string): string => textIn(join(folder, name));
  const [time, period] = (read('cpu.max') || `${read('cpu.cfs_quota_us')} ${read('cpu.cfs_period_us')}`).split(/\s+/);
  const cores = Number(time) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/**
 * The cores that a build may use. Node 20's own count ignores a container's quota, and a compiler for each of the host's
 * cores can use up the container's memory. This mirrors native/engine/machine.cpp, since there may be no addon to ask.
 */
export function coresForBuilding(membership = '/proc/self/cgroup', root = '/sys/fs/cgroup'): number {
  let cores = availableParallelism();
  // Each line is number:controllers:path. Version 2 names no controllers.
  for (const [, controllers, group] of textIn(membership).matchAll(/^\d+:([^:\n]*):(\/.*)$/gm)) {
    // A group's parents limit it too, and a container may see its own group as the root.
    for (let path = group; ; path = dirname(path)) {
      cores = Math.min(cores, Math.ceil(quotaIn(join(root, controllers, path))));
      if (path === dirname(path)) break;
    }
  }
  return cores;
}
