// The socket to the viewer. A request is sent now or never: none waits for a reconnection.

const RETRY_MS = 1000;

export class Connection {
  #socket;
  #waiting = new Map();
  #count = 0;

  constructor() {
    this.#open();
  }

  ask(action, details = {}) {
    return new Promise((resolve, reject) => {
      if (this.#socket.readyState !== WebSocket.OPEN) {
        reject(new Error("Nothing was sent: there is no connection to the viewer."));
        return;
      }
      const id = ++this.#count;
      this.#waiting.set(id, { resolve, reject });
      this.#socket.send(JSON.stringify({ id, do: action, ...details }));
    });
  }

  #open() {
    this.#socket = new WebSocket(`ws://${location.host}/ws${location.search}`);
    this.#socket.onmessage = ({ data }) => {
      const { id, result, error } = JSON.parse(data);
      const { resolve, reject } = this.#waiting.get(id);
      this.#waiting.delete(id);
      if (error) reject(new Error(error));
      else resolve(result);
    };
    this.#socket.onclose = () => {
      for (const { reject } of this.#waiting.values()) {
        reject(new Error("The connection was lost before an answer came."));
      }
      this.#waiting.clear();
      setTimeout(() => this.#open(), RETRY_MS);
    };
  }
}
