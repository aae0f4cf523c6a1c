import { createServer } from 'node:net';
import path from 'node:path';
import { useCloud } from './cdk-app';
import { freePort, serve } from './processes';
import { installPythonTool, type PythonTool } from './python';

export interface PythonEmulator extends PythonTool {
  readonly module: string;
  readonly healthPath: string;
  /** Must bind it to `127.0.0.1`, and keep its files in `folder`. */
  environment(port: number, folder: string): Record<string, string>;
}

/** On Linux, the port is free on another loopback address unless a server has taken it on every interface. */
function bindsEveryInterface(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().on('error', ({ code }: NodeJS.ErrnoException) => resolve(code === 'EADDRINUSE'));
    probe.listen(port, '127.0.0.2', () => probe.close(() => resolve(false)));
  });
}

/** Installs and starts an emulator, points every AWS client at it, and resolves to its endpoint. */
export async function startEmulator(emulator: PythonEmulator, folder: string): Promise<string> {
  const python = path.join(await installPythonTool(emulator), 'python');
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  // Before it starts, because any Lambdas that it runs inherit its environment.
  useCloud(endpoint, folder);
  const env = {
    ...emulator.environment(port, folder),
    // Emulators look for a Docker engine when they start, and may tidy up its containers. They get none.
    DOCKER_HOST: `unix://${path.join(folder, 'no-docker.sock')}`,
    TMPDIR: folder,
  };
  await serve(endpoint + emulator.healthPath, python, ['-m', emulator.module], { cwd: folder, env });
  if (await bindsEveryInterface(port))
    throw new Error(`${emulator.name} listens on every interface. Bind it to loopback.`);
  return endpoint;
}
