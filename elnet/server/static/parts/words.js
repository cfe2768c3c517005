// Numbers and names as the workbench writes them.

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const percent = (value) => (value == null ? "–" : `${value.toFixed(1)} %`);

export const lossRange = ({ loss_low: low, loss_high: high }) =>
  low == null ? "" : `${low.toFixed(1)} to ${high.toFixed(1)} %`;

export const watts = (value) => (value >= 10_000 ? `${(value / 1000).toFixed(1)} kW` : `${Math.round(value)} W`);

/** Only the modules of a photo with several have their number in their name. */
export const titleOf = ({ name, file, number }) => (name.endsWith(`.${number}`) ? `${file}, module ${number}` : file);

export const placeOf = ({ string, position }) => [string, position].filter(Boolean).join(" / ");

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A message about a grid advises the command line's options, which here are the grid editor. */
export const forBrowser = (message) =>
  message.replace(/(check the overlay, and )?give (its )?--(rows|cols|corners)((,| or| and) --\w+)*/g, "mend the grid");

/** Compare texts so that S2 comes before S10. */
export const naturally = new Intl.Collator("en", { numeric: true }).compare;
