import type { Host } from '../../crds/hosts.ts';
import type { Implementation } from '../../crds/names.ts';

/** The hostfile as the operator writes it. PVM and LAM are booted from the roster and do not read it. */
export const hostfileOf = (hosts: Host[], implementation: Implementation): string =>
  hosts
    .map(({ name, slots }) =>
      implementation === 'MPICH' || implementation === 'Intel' ? `${name}:${slots}\n` : `${name} slots=${slots}\n`,
    )
    .join('');
