export function findPostgres(): string | undefined;

export function planPostgres(
  folder: string,
  port: number,
  password: string,
): { programs: string; options: { uid?: number; gid?: number; cwd: string }; init: string[]; serve: string[] };
