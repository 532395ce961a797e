using System.Diagnostics;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace MalariaHpc.Tests.Report;

/// <summary>Headless Chromium, driven over its DevTools protocol. It can resolve no host name.</summary>
internal sealed class Browser : IDisposable
{
    private readonly Process process;
    private readonly ClientWebSocket socket = new() { Options = { Proxy = null } };
    private readonly CancellationTokenSource patience = new(TimeSpan.FromMinutes(5));
    private readonly List<JsonNode> events = [];
    private string session;
    private int calls;

    private Browser(string profile)
    {
        string[] asRoot = Environment.IsPrivilegedProcess ? ["--no-sandbox"] : [];
        string[] arguments =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-port=0", $"--user-data-dir={profile}",
            .. asRoot, "about:blank",
        ];
        process = Process.Start(Command.Of(Program, Path.GetDirectoryName(profile), arguments));
    }

    public static string Program { get; } = Command.Find("chromium") ?? Command.Find("google-chrome");

    /// <summary>Every address that the last page asked for, itself included.</summary>
    public string[] Requests => [.. RequestedUrls.Where(url => !url.StartsWith("data:"))];

    /// <summary>Whatever the last page made the browser complain of.</summary>
    public string[] Complaints =>
        [.. Events("Log.entryAdded").Concat(Events("Runtime.exceptionThrown")).Select(entry => entry.ToJsonString())];

    private IEnumerable<string> RequestedUrls =>
        Events("Network.requestWillBeSent").Select(request => (string)request["request"]["url"]);

    public static async Task<Browser> Start(string profile)
    {
        var browser = new Browser(profile);
        try
        {
            await browser.Connect();
            return browser;
        }
        catch
        {
            browser.Dispose();
            throw;
        }
    }

    public async Task Open(string file, int width)
    {
        var screen = new { width, height = 800, deviceScaleFactor = 1, mobile = false };
        await Call("Emulation.setDeviceMetricsOverride", screen);
        events.Clear();
        await Call("Page.navigate", new { url = new Uri(file).AbsoluteUri });
        while (!Events("Page.loadEventFired").Any()) await Receive();
    }

    public async Task<JsonNode> Evaluate(string expression)
    {
        JsonNode reply = await Call("Runtime.evaluate", new { expression, returnByValue = true });
        return reply["result"]["value"];
    }

    public void Dispose()
    {
        socket.Dispose();
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
        patience.Dispose();
    }

    private IEnumerable<JsonNode> Events(string method) =>
        events.Where(message => (string)message["method"] == method).Select(message => message["params"]);

    private async Task Connect()
    {
        string line;
        do
        {
            line = await process.StandardError.ReadLineAsync(patience.Token)
                ?? throw new InvalidOperationException("Chromium ended at its start.");
        }
        while (!line.StartsWith("DevTools listening on"));
        _ = process.StandardError.ReadToEndAsync();
        await socket.ConnectAsync(new(line.Split(' ')[^1]), patience.Token);
        string targetId = (string)(await Call("Target.createTarget", new { url = "about:blank" }))["targetId"];
        session = (string)(await Call("Target.attachToTarget", new { targetId, flatten = true }))["sessionId"];
        string[] domains = ["Page", "Network", "Log", "Runtime"];
        foreach (string domain in domains) await Call($"{domain}.enable", new { });
    }

    private async Task<JsonNode> Call(string method, object parameters)
    {
        JsonNode arguments = JsonSerializer.SerializeToNode(parameters);
        var call = new JsonObject { ["id"] = ++calls, ["method"] = method, ["params"] = arguments };
        if (session is not null) call["sessionId"] = session;
        byte[] bytes = Encoding.UTF8.GetBytes(call.ToJsonString());
        await socket.SendAsync(bytes, WebSocketMessageType.Text, endOfMessage: true, patience.Token);
        while (true)
        {
            JsonNode reply = await Receive();
            if ((int?)reply["id"] != calls) continue;
            return reply["result"] ?? throw new InvalidOperationException(reply.ToJsonString());
        }
    }

    private async Task<JsonNode> Receive()
    {
        using var bytes = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        WebSocketReceiveResult part;
        do
        {
            part = await socket.ReceiveAsync(buffer, patience.Token);
            bytes.Write(buffer, 0, part.Count);
        }
        while (!part.EndOfMessage);
        events.Add(JsonNode.Parse(bytes.ToArray()));
        return events[^1];
    }
}
