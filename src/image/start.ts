import { main } from '../frontend/main.ts';

void main();
