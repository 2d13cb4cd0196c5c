import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import { type ExecutionArgs, getOperationAST, GraphQLError, OperationTypeNode, parse, validate } from 'graphql';
import type { Context, SubscribePayload } from 'graphql-ws';
import { type Extra, useServer } from 'graphql-ws/use/ws';
import { WebSocketServer } from 'ws';
import { remoteAddressOf } from '../access/decorators.js';
import type { Principal } from '../access/principal.js';
import { AuthService } from '../auth/auth.service.js';
import { outageBehind } from '../database/postgres-driver.js';
import { ApiOptions } from '../options.js';
import { Batches } from './batches.js';
import { checkQueryLimits, PARSE_OPTIONS } from './query-limits.js';

const MAX_SUBSCRIPTIONS = 100;
const MAX_MESSAGE_BYTES = 64 * 1024;
const MAX_UNREAD_BYTES = 8 * 1024 * 1024;
/** A token that is revoked, or whose holder's rights change, keeps its subscriptions this long at most. */
const RECHECK_MS = 2000;
const FORBIDDEN = 4403;
/** Clients connect again after this code, as they don't after the one above. */
const TRY_AGAIN_LATER = 1013;
/** RFC 6455, 5.5. */
const MAX_REASON_BYTES = 123;

type SocketContext = Context<Record<string, unknown> | undefined, Extra & { caller?: Principal }>;

/** GraphQL subscriptions, by the graphql-transport-ws protocol. */
@Injectable()
export class SubscriptionEndpoint implements OnModuleDestroy {
  private readonly server = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });

  constructor(
    private readonly schemas: GraphQLSchemaHost,
    private readonly auth: AuthService,
    private readonly options: ApiOptions,
  ) {
    useServer<Record<string, unknown> | undefined, { caller: Principal }>(
      {
        connectionInitWaitTimeout: options.limits.maxFirstRequestSeconds * 1000,
        onConnect: (context) => this.connect(context),
        onSubscribe: (context, _id, payload) => this.subscribe(context, payload),
      },
      this.server,
    );
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.server.handleUpgrade(request, socket, head, (client) => this.server.emit('connection', client, request));
  }

  onModuleDestroy(): void {
    this.server.close();
    for (const client of this.server.clients) client.terminate();
  }

  /** Browsers can't set a WebSocket's headers, so the token may come with the connection's parameters. */
  private async connect({ connectionParams = {}, extra }: SocketContext): Promise<boolean> {
    const { socket, request } = extra;
    const given = connectionParams.authorization ?? connectionParams.Authorization ?? request.headers.authorization;
    const identify = (): Promise<Principal | undefined> =>
      this.auth
        .authenticate(typeof given === 'string' ? given : undefined, remoteAddressOf(request))
        .catch((error: unknown) => {
          const reason = outageBehind(error)?.message.replace(/[^ -~]/g, '?');
          if (reason) socket.close(TRY_AGAIN_LATER, reason.slice(0, MAX_REASON_BYTES));
          return undefined;
        });
    const caller = (extra.caller = await identify());
    if (!caller || socket.readyState !== socket.OPEN) return false;

    const recheck = async (): Promise<void> => {
      if (socket.bufferedAmount > MAX_UNREAD_BYTES) socket.terminate();
      else if (JSON.stringify(await identify()) !== JSON.stringify(caller)) socket.close(FORBIDDEN, 'Forbidden');
    };
    const timer = setInterval(() => void recheck(), RECHECK_MS);
    socket.on('close', () => clearInterval(timer));
    return true;
  }

  private subscribe(
    { extra, subscriptions }: SocketContext,
    payload: SubscribePayload,
  ): ExecutionArgs | readonly GraphQLError[] {
    const { schema } = this.schemas;
    const { query, operationName, variables } = payload;
    try {
      if (Object.keys(subscriptions).length > MAX_SUBSCRIPTIONS) {
        throw new GraphQLError(`The connection is at its limit of ${MAX_SUBSCRIPTIONS} subscriptions.`);
      }
      const document = parse(query, PARSE_OPTIONS);
      const errors = validate(schema, document);
      if (errors.length > 0) return errors;
      const operation = getOperationAST(document, operationName);
      if (operation?.operation !== OperationTypeNode.SUBSCRIPTION)
        throw new GraphQLError('Send queries and mutations over HTTP.');
      checkQueryLimits({ schema, document, operation, variables: variables ?? {} }, this.options.limits);
      const contextValue = { req: { caller: Promise.resolve(extra.caller) }, batches: new Batches() };
      return { schema, document, operationName, variableValues: variables, contextValue };
    } catch (error) {
      return [error instanceof GraphQLError ? error : new GraphQLError('The query cannot be read.')];
    }
  }
}
