import { useQuery } from '@tanstack/react-query';
import { Clapperboard } from 'lucide-react';
import type { ReactNode } from 'react';
import { fetchFile } from '../../api/client';
import './poster.css';

/** A recording's picture, beside its name. An `img` can't send the token, so the picture is read first. */
export function WithPoster({ path, children }: { path: string | null; children: ReactNode }): ReactNode {
  const { data } = useQuery({
    queryKey: ['poster', path],
    queryFn: async () => dataUrlOf(await fetchFile(path ?? '')),
    enabled: path !== null,
    staleTime: 'static',
  });
  return (
    <div className="with-poster">
      {data === undefined ? (
        <span className="poster">
          <Clapperboard aria-hidden />
        </span>
      ) : (
        <img className="poster" src={data} alt="" />
      )}
      <div>{children}</div>
    </div>
  );
}

function dataUrlOf(picture: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = (): void => resolve(reader.result as string);
    reader.onerror = (): void => reject(new Error('The poster cannot be read.'));
    reader.readAsDataURL(picture);
  });
}
