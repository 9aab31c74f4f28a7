import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

export interface Page {
  body: string;
  code?: number;
  type?: string;
}

const compress = promisify(gzip);

/** Serves a few read-only pages. Port 0 serves nothing. */
export async function serve(
  port: number,
  pages: Record<string, () => Page | Promise<Page>>,
): Promise<Server | undefined> {
  if (port === 0) return undefined;
  const routes = new Map(Object.entries(pages));
  const server = createServer((request, response) => {
    const answer = async (): Promise<void> => {
      const page = routes.get(request.url?.split('?')[0] ?? '');
      const { body, code = 200, type = 'text/plain' } = (await page?.()) ?? { code: 404, body: 'not found\n' };
      const zipped = body.length > 65_536 && /\bgzip\b/.test(`${request.headers['accept-encoding']}`);
      const bytes = zipped ? await compress(body, { level: 1 }) : body;
      response.writeHead(code, { 'content-type': type, ...(zipped && { 'content-encoding': 'gzip' }) }).end(bytes);
    };
    answer().catch((error: unknown) => response.writeHead(500).end(`${String(error)}\n`));
  });
  await once(server.listen(port), 'listening');
  return server;
}
