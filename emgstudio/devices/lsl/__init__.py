"""Lab Streaming Layer. Nothing here touches the network until a stream is asked for."""
