import { text } from 'node:stream/consumers';
import { GenericContainer, Wait } from 'testcontainers';

/** Runs an image to its end and returns what it printed, trimmed. Throws if it exits with a failure. */
export async function runImage(tag: string, command?: string[]): Promise<string> {
  const image = new GenericContainer(tag).withNetworkMode('none').withWaitStrategy(Wait.forOneShotStartup());
  const container = await (command ? image.withCommand(command) : image).withStartupTimeout(120_000).start();
  try {
    return (await text(await container.logs())).trim();
  } finally {
    await container.stop();
  }
}
