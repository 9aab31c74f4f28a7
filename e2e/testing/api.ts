/** Raw access to the sandbox's API server. It shares no code with the operator, whose work it checks. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { parse } from 'yaml';

const state = process.env.MUSTER_SANDBOX_STATE;
if (!state || process.env.KUBECONFIG !== join(state, 'kubeconfig')) {
  throw new Error('End-to-end tests run inside the sandbox: use `npm run e2e -- FILE`. See docs/sandbox.md.');
}

export const KUBECONFIG = join(state, 'kubeconfig');
const { clusters, users } = parse(readFileSync(KUBECONFIG, 'utf8'));
const ca = Buffer.from(clusters[0].cluster['certificate-authority-data'], 'base64');
const agent = new https.Agent({ ca, keepAlive: true, timeout: 4000 });

export class ApiError extends Error {
  readonly code: number;

  constructor(code: number, body: string) {
    super(body.startsWith('{') ? JSON.parse(body).message : body);
    this.code = code;
  }
}

async function request(method: string, path: string, body?: unknown) {
  const patch = Array.isArray(body) ? 'application/json-patch+json' : 'application/merge-patch+json';
  const headers = {
    authorization: `Bearer ${users[0].user.token}`,
    'content-type': method === 'PATCH' ? patch : 'application/json',
  };
  const sent = https.request(clusters[0].cluster.server + path, { method, agent, headers });
  const [response] = (await once(sent.end(JSON.stringify(body)), 'response')) as [IncomingMessage];
  const answer = await text(response);
  if (response.statusCode! >= 300) throw new ApiError(response.statusCode!, answer);
  return response.headers['content-type']?.includes('json') ? JSON.parse(answer) : answer;
}

function unlessAbsent(error: unknown): undefined {
  if (!(error instanceof ApiError && error.code === 404)) throw error;
}

/** Each throws an ApiError with the server's message, but `find` and `delete` accept that an object is absent. */
export const api = {
  get: <T>(path: string): Promise<T> => request('GET', path),
  find: <T>(path: string): Promise<T | undefined> => request('GET', path).catch(unlessAbsent),
  list: async <T>(path: string): Promise<T[]> => (await request('GET', path)).items,
  create: <T>(path: string, object: unknown): Promise<T> => request('POST', path, object),
  /** An object is a merge patch, an array a JSON patch. */
  patch: <T>(path: string, patch: unknown): Promise<T> => request('PATCH', path, patch),
  delete: (path: string): Promise<unknown> => request('DELETE', path).catch(unlessAbsent),
};
