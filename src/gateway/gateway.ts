import {
  create,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from '@bufbuild/protobuf';
import { LLBBridge } from '../gen/gateway_pb.ts';
import type { Channel } from './channel.ts';
import { StatusError } from './status.ts';

type Methods = typeof LLBBridge.method;

/** The engine's calls, typed by proto/gateway.proto. A refused call throws a `StatusError`. */
export class Gateway {
  constructor(private readonly channel: Channel) {}

  async call<Name extends keyof Methods>(
    name: Name,
    request: MessageInitShape<Methods[Name]['input']>,
    signal?: AbortSignal,
  ): Promise<MessageShape<Methods[Name]['output']>> {
    const method: { name: string; input: DescMessage; output: DescMessage } = LLBBridge.method[name];
    const bytes = toBinary(method.input, create(method.input, request));
    const reply = await this.channel(`/${LLBBridge.typeName}/${method.name}`, bytes, signal);
    if ('failure' in reply) throw StatusError.from(reply.failure);
    return fromBinary(method.output, reply.bytes) as MessageShape<Methods[Name]['output']>;
  }
}
