// Builds a graph by hand, and prints it as LLB: node graph.mjs | node solve.mjs localhost/greeting
import { State } from 'dibble';

const built = State.image('busybox')
  .writeFile('/src/greeting.txt', 'hello from a graph\n')
  .run(['/bin/sh', '-c', 'mkdir /out && tr a-z A-Z < greeting.txt > /out/greeting.txt'], { workdir: '/src' });

process.stdout.write(State.scratch().copy(built, '/out', '/').marshal());
