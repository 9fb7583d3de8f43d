import { Moon, Sun, SunMoon } from 'lucide-react';
import { useLayoutEffect, useState } from 'react';
import { Button } from '../ui/button.tsx';

const THEMES = [
  { name: 'system', icon: SunMoon },
  { name: 'light', icon: Sun },
  { name: 'dark', icon: Moon },
] as const;

function storedTheme(): (typeof THEMES)[number] {
  return THEMES.find(({ name }) => name === localStorage.getItem('theme')) ?? THEMES[0];
}

export function ThemeButton() {
  const [theme, setTheme] = useState(storedTheme);
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme.name;
    localStorage.setItem('theme', theme.name);
  }, [theme]);
  const next = THEMES[THEMES.indexOf(theme) + 1] ?? THEMES[0];
  const label = `Theme: ${theme.name}. Change to ${next.name}`;
  return <Button kind="quiet" icon={theme.icon} label={label} onClick={() => setTheme(next)} />;
}
