import { spawn } from 'node:child_process';
import type { AddressInfo } from 'node:net';
import ssh2 from 'ssh2';
import { makeContext } from './context.ts';

/** Serves a repository over SSH on loopback, to whoever offers the key in `keyFile`. */
export async function serveGitOverSsh(dir: string, port = 0): Promise<{ url: string; keyFile: string }> {
  const [host, user] = [0, 1].map(() => ssh2.utils.generateKeyPairSync('ecdsa', { bits: 256 }));
  const server = new ssh2.Server({ hostKeys: [host.private] }, (client) => {
    client.on('error', () => {});
    client.on('authentication', (attempt) => {
      const isKnown = attempt.method === 'publickey' && user.public.includes(attempt.key.data.toString('base64'));
      if (isKnown) attempt.accept();
      else attempt.reject(['publickey']);
    });
    client.on('session', (openSession) =>
      openSession().on('exec', (openChannel) => {
        const channel = openChannel();
        const git = spawn('git', ['upload-pack', dir], { stdio: ['pipe', 'pipe', 'ignore'] });
        channel.pipe(git.stdin.on('error', () => {}));
        git.stdout.pipe(channel, { end: false });
        git.on('close', (status) => {
          channel.exit(status ?? 1);
          channel.end();
        });
      }),
    );
  });
  await new Promise<void>((resolve) => server.unref().listen(port, '127.0.0.1', resolve));
  const keyFile = `${makeContext({ key: { content: user.private, mode: 0o600 } })}/key`;
  return { url: `ssh://git@127.0.0.1:${(server.address() as AddressInfo).port}/repo.git`, keyFile };
}
