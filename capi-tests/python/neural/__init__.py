"""What the neural build gains and costs, beside libopus 1.6.1 with all its models."""
