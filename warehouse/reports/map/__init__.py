"""The map: a projection that fits the network, the land behind it, and the plans on it. map.js draws them."""
