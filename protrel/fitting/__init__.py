"""Relay models, operating logs and outage histories, fitted onto a net."""
