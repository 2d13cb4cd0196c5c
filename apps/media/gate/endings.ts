// Why a connection ends, in the same words for every protocol. They reach logs, events and modules.

export const CLIENT_GONE = 'The client closed the connection.';
export const CLIENT_FINISHED = 'The client closed the stream.';
export const STREAM_ENDED = 'The stream has ended.';
