/** The launcher's one connection to one worker's agent. */
import type { Duplex } from 'node:stream';
import type { ParsedKey } from 'ssh2';
import type { RankProfile } from '../../profile/types.ts';
import { connect, type Connection } from '../ssh/client.ts';
import { encodeMessage, readMessages } from '../ssh/frames.ts';
import { SUBSYSTEMS, type Subsystem } from '../ssh/settings.ts';
import { ignore, onGone } from '../ssh/streams.ts';
import type { Answer, Calls, FromWorker, Hello, Request } from './control.ts';
import { print, printed } from './log.ts';

export interface PeerEvents {
  ranks(peer: Peer, ranks: RankProfile[]): void;
  relay(channel: Duplex): void;
  /** Once at most, and only after a greeting. `done` is given by a worker that said it would leave. */
  gone(peer: Peer, reason: string, done?: boolean): void;
}

export class Peer {
  readonly ip: string;
  /** Undefined if the worker did not answer. */
  readonly greeted: Promise<Hello | undefined>;
  hello: Hello = { uid: '', node: '', history: { attempt: 0 } };
  lastHeard = Date.now();
  readonly #connection: Connection;
  readonly #events: PeerEvents;
  readonly #pending = new Map<number, (answer: unknown) => void>();
  #control: Duplex | undefined;
  #calls = 0;
  #present = false;

  constructor(target: { host: string; port: number; key: ParsedKey; pod: string }, events: PeerEvents) {
    this.ip = target.host;
    this.#events = events;
    let settle: (hello?: Hello) => void;
    this.greeted = new Promise((resolve) => (settle = resolve));
    this.#connection = connect({
      ...target,
      onReady: () => void this.#greet(target.pod).then(settle, () => this.close()),
      onClose: (error) => {
        this.#control = undefined;
        settle();
        const silent = error?.message === 'Keepalive timeout';
        if (!silent) this.lastHeard = Date.now();
        this.#gone(silent ? 'stopped answering' : 'closed its connection');
        for (const resolve of this.#pending.values()) resolve(undefined);
      },
    });
  }

  /** Gives undefined if the connection is lost first. */
  call<M extends keyof Calls>(method: M, request: Request<M>): Promise<Answer<M> | undefined> {
    if (!this.#control) return Promise.resolve(undefined);
    const id = ++this.#calls;
    this.#control.write(encodeMessage({ id, method, request }));
    return new Promise((resolve) => this.#pending.set(id, resolve as (answer: unknown) => void));
  }

  open(subsystem: Subsystem): Promise<Duplex> {
    return this.#connection.open(subsystem);
  }

  close(): void {
    this.#connection.close();
  }

  async #greet(pod: string): Promise<Hello | undefined> {
    const control = (this.#control = await this.open(SUBSYSTEMS.control));
    const close = (): void => this.close();
    readMessages(control, (message) => this.#receive(message as FromWorker), close);
    onGone(control, close);
    const hello = await this.call('greet', { pod, since: performance.timeOrigin });
    if (!hello || !this.#control) return undefined;
    this.#present = true;
    return (this.hello = hello);
  }

  #receive(message: FromWorker): void {
    this.lastHeard = Date.now();
    if (message.type === 'answer') {
      this.#pending.get(message.id)?.(message.answer);
      this.#pending.delete(message.id);
    }
    if (message.type === 'output') {
      print(Buffer.from(message.bytes, 'base64'), 2);
      this.#control?.pause();
      void printed().then(() => this.#control?.resume());
    }
    if (message.type === 'ranks') this.#events.ranks(this, message.ranks);
    if (message.type === 'relay') this.open(SUBSYSTEMS.relay).then((channel) => this.#events.relay(channel), ignore);
    if (message.type === 'leaving') {
      if (this.#present) this.#gone(message.reason, message.done);
      else this.close();
    }
  }

  #gone(reason: string, done?: boolean): void {
    if (!this.#present) return;
    this.#present = false;
    this.#events.gone(this, reason, done);
  }
}
