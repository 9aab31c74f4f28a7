const CLUSTER_OPTION = /^--(namespace|context|kubeconfig)(=|$)/;

/** Takes mpirun's `-np`, and kubectl's habit of naming the cluster before the command. */
export function normalize(words: string[], takesValue: (word: string) => boolean): string[] {
  const rest = [...words];
  const leading: string[] = [];
  while (CLUSTER_OPTION.test(rest[0] ?? '')) leading.push(...rest.splice(0, rest[0]?.includes('=') ? 1 : 2));
  // Only up to the program's name: the words after it are the program's own.
  for (let at = 1; rest[at]?.startsWith('-') && rest[at] !== '--'; at++) {
    if (rest[at] === '-np') rest[at] = '-n';
    if (takesValue(rest[at] ?? '')) at++;
    else if (rest[at] === '--timeline' && /^\d+$/.test(rest[at + 1] ?? '')) at++;
    else if (rest[at] === '--timeline' && /^[^-]/.test(rest[at + 1] ?? '')) rest.splice(at + 1, 0, '--');
  }
  return [...rest.slice(0, 1), ...leading, ...rest.slice(1)];
}
