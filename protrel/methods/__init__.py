"""Outages and supply combined into indices. It knows no power flow."""
