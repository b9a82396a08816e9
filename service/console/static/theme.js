// Chooses the light or the dark theme. It is a plain script in the page's head, so that a dark room never gets a white flash.
{
  const STORAGE_KEY = "lvf-theme";
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (systemIsDark.matches ? "dark" : "light");

  const apply = () => {
    const theme = localStorage.getItem(STORAGE_KEY) ?? systemTheme();
    document.documentElement.dataset.theme = theme;
    document.getElementById("theme")?.setAttribute("aria-pressed", theme === "dark");
    dispatchEvent(new Event("themechange"));
  };

  // Switching back to the system's own theme forgets the choice, so that the page follows the system again.
  const toggle = () => {
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    if (theme === systemTheme()) localStorage.removeItem(STORAGE_KEY);
    else localStorage.setItem(STORAGE_KEY, theme);
    apply();
  };

  apply();
  systemIsDark.addEventListener("change", apply);
  addEventListener("DOMContentLoaded", () => {
    document.getElementById("theme").onclick = toggle;
    apply();
  });
}
