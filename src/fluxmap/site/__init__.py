"""The site as fluxmap understands it: its model, its schema and the options."""
