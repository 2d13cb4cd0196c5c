export class ApiClient {
  constructor(
    readonly url: string,
    readonly token?: string,
  ) {}

  static async login(url: string, username: string, password: string) {
    const { token } = await new ApiClient(url).ok('POST', '/auth/login', { username, password });
    return new ApiClient(url, token);
  }

  /** A body that is text is sent as it is. */
  async send(method: string, path: string, body?: unknown, headers = {}) {
    const response = await fetch(`${this.url}${path}`, {
      method,
      headers: {
        'content-type': 'application/json',
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...headers,
      },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  rest(method: string, path: string, body?: unknown, headers = {}) {
    return this.send(method, `/api/v1${path}`, body, headers);
  }

  /** The reply's body, of a request that must succeed. */
  async ok(method: string, path: string, body?: unknown) {
    const reply = await this.rest(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${JSON.stringify(reply.body)}`);
    return reply.body;
  }

  async graphql(query: string, variables?: unknown) {
    return (await this.send('POST', '/graphql', { query, variables })).body;
  }

  /** Creates a user, and logs in as it. */
  async as(username: string, role: string, vhost?: string) {
    await this.ok('POST', '/users', { username, password: `${username} password`, role, vhost });
    return ApiClient.login(this.url, username, `${username} password`);
  }
}
