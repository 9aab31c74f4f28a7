import type { Host, Implementation } from '../../crds/index.ts';

/** The speed that PVM gives a host by default. */
const PVM_USUAL_SPEED = 1000;

const hydraLine = ({ name, slots }: Host): string => `${name}:${slots}`;
const LINES: Record<Implementation, (host: Host) => string> = {
  OpenMPI: ({ name, slots }) => `${name} slots=${slots}`,
  Intel: hydraLine,
  MPICH: hydraLine,
  LAM: ({ name, slots }) => `${name} cpu=${slots}`,
  PVM: ({ name, speed }) => `${name} sp=${Math.round(speed * PVM_USUAL_SPEED)}`,
};

export const hostfileOf = (hosts: Host[], implementation: Implementation): string =>
  hosts.map((host) => `${LINES[implementation](host)}\n`).join('');
