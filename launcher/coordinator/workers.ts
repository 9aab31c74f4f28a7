/** The launcher's view of its workers: who should be there, where they are, and who answers. */
import type { Duplex } from 'node:stream';
import pLimit from 'p-limit';
import { hostsOf, type Host, type Roster } from '../../crds/hosts.ts';
import { ROSTER_FILE } from '../../crds/names.ts';
import type { RankProfile } from '../../profile/types.ts';
import type { PodEnd } from '../../protocol/causes.ts';
import type { Address } from '../../protocol/messages.ts';
import type { LiveHost } from '../boot/context.ts';
import { lookUp } from './dns.ts';
import { Lapses } from './lapses.ts';
import { WorkerConnection, type WorkerTarget } from './worker-connection.ts';
import { readText } from '../pod/processes.ts';
import type { AgentSettings } from '../pod/settings.ts';
import { Changes, within } from '../pod/time.ts';

/** Handshakes and DNS queries at a time. More would only make each wait for the CPU until it timed out. */
const AT_ONCE = 32;
const REDIAL_MS = { first: 15, last: 1_000 };
/** The operator gets this long to speak first, since a question asked too early leaves a denial in DNS caches. */
const DNS_AFTER_MS = 2_000;
const DNS_EVERY_MS = 500;
const ROSTER_EVERY_MS = 2_000;

export interface RosterMember {
  host: Host;
  connection?: WorkerConnection;
  /** Its agent has answered, and its command has not started sshd yet. */
  settingUp?: boolean;
  /** Cuts short the pause before the next try. */
  wake?: () => void;
}

export interface Departure {
  host: LiveHost;
  connection: WorkerConnection;
  end: PodEnd;
  at: number;
  /** Whether `end` is the operator's, who knows best. */
  explained: boolean;
  /** Scaled away. */
  removed: boolean;
  /** By its own account, it had finished all that it was given. */
  done?: boolean;
}

export interface WorkerEvents {
  joined(host: LiveHost, connection: WorkerConnection): void;
  left(departure: Departure): void;
  ranks(connection: WorkerConnection, ranks: RankProfile[]): void;
  relay(channel: Duplex): void;
  /** For a worker that is not reached directly. */
  detourTo?(host: Host): Partial<WorkerTarget> | undefined;
}

export class Workers {
  readonly changes = new Changes();
  roster: Roster;
  /** While the operator is connected, it is the only source of addresses. */
  operatorConnected = false;
  readonly #settings: AgentSettings;
  readonly #events: WorkerEvents;
  #members = new Map<string, RosterMember>();
  readonly #missing = new Set<RosterMember>();
  readonly #byAddress = new Map<string, RosterMember>();
  /** Also those of pods that a roster still to come will name. */
  readonly #addresses = new Map<string, Address>();
  readonly #departures = new Map<string, Departure>();
  readonly #lostUids = new Set<string>();
  readonly #inTurn = pLimit(AT_ONCE);
  readonly #lapses = new Lapses();
  #closed = false;

  constructor(settings: AgentSettings, events: WorkerEvents) {
    this.#settings = settings;
    this.#events = events;
    const roster = this.rosterOnDisk();
    if (!roster) throw new Error(`${settings.layout.job}/${ROSTER_FILE} is missing or damaged`);
    this.#adopt((this.roster = roster));
    setInterval(() => this.setRoster(this.rosterOnDisk()), ROSTER_EVERY_MS).unref();
  }

  /** The kubelet writes it together with the hostfile. */
  rosterOnDisk(): Roster | undefined {
    try {
      return JSON.parse(readText(`${this.#settings.layout.job}/${ROSTER_FILE}`)) as Roster;
    } catch {
      return undefined;
    }
  }

  get missing(): ReadonlySet<RosterMember> {
    return this.#missing;
  }

  get members(): RosterMember[] {
    return [...this.#members.values()];
  }

  isSelf({ host }: RosterMember): boolean {
    return host.pod === this.#settings.config.pod;
  }

  liveHost(member: RosterMember): LiveHost | undefined {
    const ip = this.isSelf(member) ? this.#settings.ip : member.connection?.ip;
    return ip === undefined ? undefined : { ...member.host, ip };
  }

  /** By its pod's name, any leading part of its DNS name, or its address. */
  find(name: string): RosterMember | undefined {
    const [pod = '', ...rest] = name.toLowerCase().split('.');
    const domain = this.roster.domain.split('.');
    const inDomain = rest.slice(0, 3).every((label, index) => label === domain[index]);
    return (inDomain ? this.#members.get(pod) : undefined) ?? this.#byAddress.get(name);
  }

  setRoster(roster: Roster | undefined): void {
    if (roster && roster.generation > this.roster.generation) this.#adopt((this.roster = roster));
  }

  setAddresses(addresses: Address[]): void {
    for (const address of addresses) {
      this.#addresses.set(address.pod, address);
      this.#members.get(address.pod)?.wake?.();
    }
  }

  setLost(pod: string, uid: string, end: PodEnd): void {
    this.#lostUids.add(uid);
    if (this.#addresses.get(pod)?.uid === uid) this.#addresses.delete(pod);
    const member = this.#members.get(pod);
    if (member?.connection?.hello.uid === uid) this.#depart(member, { end, at: Date.now(), explained: true });
    const departure = this.#departures.get(pod);
    if (departure?.connection.hello.uid === uid) Object.assign(departure, { end, explained: true });
    this.changes.notify();
  }

  /** Makes no new connections. */
  close(): void {
    this.#closed = true;
  }

  #adopt(roster: Roster): void {
    const before = this.#members;
    this.#members = new Map(
      hostsOf(roster).map((host) => [host.pod, Object.assign(before.get(host.pod) ?? {}, { host })]),
    );
    for (const [pod, member] of before) {
      if (this.#members.has(pod)) continue;
      this.#depart(member, { end: { kind: 'scaled-away' }, at: Date.now(), explained: true, removed: true });
      this.#missing.delete(member);
    }
    for (const [pod, member] of this.#members) if (!before.has(pod) && !this.isSelf(member)) void this.#seek(member);
    this.changes.notify();
  }

  async #seek(member: RosterMember): Promise<void> {
    const { pod } = member.host;
    this.#missing.add(member);
    let pause = REDIAL_MS.first;
    while (this.#missing.has(member) && !this.#closed) {
      const told = this.#addresses.get(pod);
      const askDns = !this.operatorConnected && !this.#settings.local && performance.now() > DNS_AFTER_MS;
      if (told && (await this.#dial(member, told.ip))) return;
      if (askDns) {
        const ip = await this.#inTurn(() => lookUp(member.host.name, this.#settings.ip));
        if (ip && ip !== told?.ip && (await this.#dial(member, ip))) return;
      }
      // The operator names a pod when its container starts, a moment before its agent listens.
      pause = told ? Math.min(pause * 1.15, REDIAL_MS.last) : REDIAL_MS.first;
      if (this.#addresses.get(pod) !== told) continue;
      await within(told ? pause : DNS_EVERY_MS, new Promise<void>((resolve) => (member.wake = resolve)));
    }
  }

  async #connect(member: RosterMember, ip: string): Promise<WorkerConnection> {
    const { host } = member;
    const connection: WorkerConnection = new WorkerConnection(
      { host: ip, port: host.port, key: this.#settings.key(), pod: host.pod, ...this.#events.detourTo?.(host) },
      {
        ranks: (from, ranks) => this.#events.ranks(from, ranks),
        relay: (channel) => this.#events.relay(channel),
        gone: (_, seen, done) => {
          const seconds = seen.kind === 'disconnected' && this.#lapses.fatalSeconds;
          const end: PodEnd = seconds ? { kind: 'gave-up', seconds } : seen;
          if (member.connection === connection) this.#depart(member, { end, done, at: connection.lastHeard });
        },
      },
    );
    await connection.heard;
    return connection;
  }

  async #dial(member: RosterMember, ip: string): Promise<boolean> {
    const connection = await this.#inTurn(() => this.#connect(member, ip));
    member.settingUp = connection.settingUp;
    const hello = await connection.greeted;
    member.settingUp = false;
    if (!hello || this.#lostUids.has(hello.uid) || !this.#missing.has(member)) {
      connection.close();
      return false;
    }
    member.connection = connection;
    this.#missing.delete(member);
    this.#byAddress.set(ip, member);
    this.#events.joined({ ...member.host, ip }, connection);
    this.changes.notify();
    return true;
  }

  /** Whoever hears of a departure closes its connection, after fetching what it still can. */
  #depart(member: RosterMember, how: Pick<Departure, 'end' | 'at'> & Partial<Departure>): void {
    const { connection, host } = member;
    if (!connection) return;
    member.connection = undefined;
    if (this.#byAddress.get(connection.ip) === member) this.#byAddress.delete(connection.ip);
    const departure = { host: { ...host, ip: connection.ip }, connection, explained: false, removed: false, ...how };
    this.#departures.set(host.pod, departure);
    if (!departure.removed) void this.#seek(member);
    this.#events.left(departure);
    this.changes.notify();
  }
}
