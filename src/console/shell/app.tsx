import { useSession } from '../api/session.ts';
import { Loaded } from '../ui/states.tsx';
import { Toasts } from '../ui/toasts.tsx';
import { Frame } from './frame.tsx';
import { SignIn } from './sign-in.tsx';

export function App() {
  const session = useSession();
  const name = session.data?.name;
  return (
    <>
      {name ? (
        <Frame account={name} />
      ) : (
        <main className="door">
          <Loaded query={session}>{() => <SignIn />}</Loaded>
        </main>
      )}
      <Toasts />
    </>
  );
}
